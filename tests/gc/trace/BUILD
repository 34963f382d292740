load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "trace_test",
    srcs = ["trace_test.cc"],
    tags = ["threaded"],
    deps = [
        "//gc/trace",
        "//tests/gc:bare_heap",
    ],
)
