load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "collectors_test",
    srcs = ["collectors_test.cc"],
    deps = ["//gc"],
)

gleaner_test(
    name = "parallel_test",
    srcs = ["parallel_test.cc"],
    tags = ["threaded"],
)
