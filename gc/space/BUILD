load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "space",
    users = [
        "gc/alloc",
        "gc/barrier",
        "gc/collectors",
        "gc/observe",
        "gc/pacing",
        "gc/phases",
        "gc/phases/incremental",
        "gc/phases/mark",
        "gc/trace",
        "gc/weak",
        "runtime",
    ],
    deps = [
        "//base",
        "//gc/object",
        "//heap:internal",
        "//include:base",
        "//include:heap",
        "//include:object_model",
        "@com_google_absl//absl/hash",
        "@com_google_absl//absl/status",
    ],
)
