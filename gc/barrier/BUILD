load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "barrier",
    users = [
        "gc/collectors",
        "gc/observe",
        "gc/phases",
        "gc/phases/incremental",
        "runtime",
    ],
    deps = [
        "//base",
        "//gc/object",
        "//gc/space",
        "//gc/trace",
        "//include:object_model",
        "@com_google_absl//absl/functional:function_ref",
    ],
)
