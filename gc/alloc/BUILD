load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "alloc",
    users = [
        "gc/observe",
        "runtime",
    ],
    deps = [
        "//base",
        "//gc/collectors",
        "//gc/control",
        "//gc/object",
        "//gc/pacing",
        "//gc/space",
        "//include:object_model",
        "@com_google_absl//absl/functional:function_ref",
    ],
)
