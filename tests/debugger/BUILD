load("//bazel:rules.bzl", "gleaner_binary")

gleaner_binary(
    name = "subject",
    srcs = ["subject.cc"],
    copts = [
        "-O0",
        "-g",
    ],
    deps = ["//:gleaner"],
)
