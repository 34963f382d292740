load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "model_test",
    srcs = glob([
        "*.cc",
        "*.h",
    ]),
    tags = ["threaded"],
)
