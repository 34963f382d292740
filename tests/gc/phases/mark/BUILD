load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "parallel_test",
    srcs = ["parallel_test.cc"],
    tags = ["threaded"],
)
