load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "mistakes_test",
    srcs = [
        "c_mistakes_test.cc",
        "mistakes_test.cc",
    ],
    tags = ["checked"],
    deps = ["//tests/runtime/c:c_test"],
)

gleaner_test(
    name = "leaks_test",
    srcs = ["leaks_test.cc"],
    tags = ["checked"],
)

gleaner_test(
    name = "compile_test",
    srcs = ["compile_test.cc"],
    data = [
        "misuse.cc",
        "untraceable.cc",
        "//heap:build.cc",
        "//include:headers",
    ],
    tags = ["unsanitized"],
    deps = ["@com_google_absl//absl/strings"],
)
