load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "incremental",
    users = ["gc/collectors"],
    deps = [
        "//base",
        "//gc/barrier",
        "//gc/object",
        "//gc/phases/mark",
        "//gc/space",
        "//gc/trace",
        "//gc/weak",
        "//include:object_model",
        "@com_google_absl//absl/base:core_headers",
    ],
)
