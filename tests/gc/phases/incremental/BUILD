load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "incremental_test",
    srcs = ["incremental_test.cc"],
    tags = ["threaded"],
    deps = ["//runtime:core"],
)
