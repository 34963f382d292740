load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "phases",
    users = ["gc/collectors"],
    deps = [
        "//base",
        "//gc/barrier",
        "//gc/object",
        "//gc/space",
        "//gc/trace",
        "//gc/weak",
        "//heap:internal",
        "//include:base",
        "//include:object_model",
        "@com_google_absl//absl/base:core_headers",
        "@com_google_absl//absl/functional:function_ref",
    ],
)
