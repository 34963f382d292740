load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "mistakes_test",
    srcs = ["mistakes_test.cc"],
    tags = ["checked"],
)

gleaner_test(
    name = "compile_test",
    srcs = ["compile_test.cc"],
    data = [
        "misuse.cc",
        "//heap:build.cc",
        "//include:headers",
    ],
    tags = ["unsanitized"],
)
