load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "weak",
    users = [
        "runtime",
        "gc/collectors",
        "gc/observe",
        "gc/phases",
        "gc/phases/incremental",
        "gc/phases/mark",
        "runtime/inspect",
    ],
    deps = [
        "//base",
        "//gc/object",
        "//gc/space",
        "//gc/trace",
        "//include:object_model",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/hash",
    ],
)
