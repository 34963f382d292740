load("//bazel:rules.bzl", "gleaner_library", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "c_api_test",
    srcs = ["c_api_test.cc"],
)

gleaner_library(
    name = "c_test",
    testonly = True,
    hdrs = ["c_test.h"],
    deps = ["//tests/support"],
)

gleaner_test(
    name = "porting_test",
    srcs = [
        "control_test.cc",
        "edges_test.cc",
        "inspect_test.cc",
        "marking_test.cc",
        "pinning_test.cc",
        "weak_test.cc",
    ],
    deps = [
        ":c_test",
        "//runtime/c",
    ],
)

gleaner_test(
    name = "buffers_test",
    srcs = ["buffers_test.cc"],
    tags = ["threaded"],
    deps = [":c_test"],
)
