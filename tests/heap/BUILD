load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "heap_test",
    srcs = glob(["*_test.cc"]),
)
