load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "object_test",
    srcs = ["object_test.cc"],
    deps = [
        "//gc/object",
        "//gc/trace",
        "//tests/gc:bare_heap",
    ],
)
