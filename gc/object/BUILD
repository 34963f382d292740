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
        "//include:base",
        "//include:heap",
        "//include:object_model",
        "@com_google_absl//absl/functional:function_ref",
    ],
)
