load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "controller_test",
    srcs = ["controller_test.cc"],
    deps = ["//runtime:core"],
)
