load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "alloc_test",
    srcs = ["alloc_test.cc"],
    deps = ["//runtime:core"],
)
