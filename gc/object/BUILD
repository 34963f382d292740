load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "object",
    users = [
        "gc/alloc",
        "gc/barrier",
        "gc/observe",
        "gc/phases",
        "gc/phases/incremental",
        "gc/phases/mark",
        "gc/space",
        "gc/trace",
        "gc/weak",
        "runtime",
        "runtime/c",
        "runtime/inspect",
    ],
    deps = [
        "//base",
        "//include:object_model",
    ],
)
