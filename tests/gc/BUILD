load("//bazel:rules.bzl", "gleaner_library")

gleaner_library(
    name = "bare_heap",
    testonly = True,
    hdrs = ["bare_heap.h"],
    visibility = ["//tests/gc:__subpackages__"],
    deps = [
        "//gc/object",
        "//gc/space",
        "//tests/support",
    ],
)
