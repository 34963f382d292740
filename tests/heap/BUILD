load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "heap_test",
    srcs = glob(
        ["*_test.cc"],
        exclude = ["arenas_test.cc"],
    ),
)

gleaner_test(
    name = "arenas_test",
    srcs = ["arenas_test.cc"],
    tags = ["threaded"],
)
