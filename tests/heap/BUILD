load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "heap_test",
    srcs = glob(
        ["*_test.cc"],
        exclude = ["arena*_test.cc"],
    ),
)

gleaner_test(
    name = "arenas_test",
    srcs = ["arenas_test.cc"],
    tags = ["threaded"],
)

# A sanitizer needs address space of its own.
gleaner_test(
    name = "arena_refusal_test",
    srcs = ["arena_refusal_test.cc"],
    tags = ["unsanitized"],
    deps = ["@com_google_absl//absl/cleanup"],
)
