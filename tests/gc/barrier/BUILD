load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "barrier_test",
    srcs = ["barrier_test.cc"],
    deps = [
        "//gc/barrier",
        "//tests/gc:bare_heap",
    ],
)
