load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "observe",
    users = [
        "runtime",
        "runtime/inspect",
    ],
    deps = [
        "//base",
        "//gc/alloc",
        "//gc/barrier",
        "//gc/control",
        "//gc/object",
        "//gc/space",
        "//gc/trace",
        "//gc/weak",
        "//heap:internal",
        "//include:base",
        "//include:object_model",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/container:flat_hash_set",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)
