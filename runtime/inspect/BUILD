load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "inspect",
    users = [""],
    deps = [
        "//base",
        "//gc/object",
        "//gc/observe",
        "//gc/trace",
        "//gc/weak",
        "//include:api",
        "//include:object_model",
        "//runtime:core",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/hash",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/strings",
    ],
)
