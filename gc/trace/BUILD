load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "trace",
    users = [
        "gc/barrier",
        "gc/collectors",
        "gc/observe",
        "gc/phases",
        "gc/phases/incremental",
        "gc/phases/mark",
        "gc/weak",
        "runtime",
        "runtime/c",
        "runtime/inspect",
    ],
    deps = [
        "//base",
        "//gc/object",
        "//gc/space",
        "//include:object_model",
        "@com_google_absl//absl/functional:function_ref",
    ],
)
