load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "observe_test",
    srcs = ["observe_test.cc"],
    deps = [
        "//gc/observe",
        "//tests/gc:bare_heap",
    ],
)
