load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "space_test",
    srcs = ["space_test.cc"],
    deps = [
        "//gc/space",
        "//tests/gc:bare_heap",
    ],
)
