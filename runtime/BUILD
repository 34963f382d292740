load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "core",
    users = [
        "",
        "runtime/c",
        "runtime/inspect",
    ],
    deps = [
        "//base",
        "//gc/alloc",
        "//gc/barrier",
        "//gc/collectors",
        "//gc/object",
        "//gc/observe",
        "//gc/pacing",
        "//gc/space",
        "//gc/trace",
        "//gc/weak",
        "//heap:internal",
        "//include:api",
        "//include:base",
        "//include:heap",
        "//include:object_model",
        "@com_google_absl//absl/cleanup",
        "@com_google_absl//absl/container:flat_hash_set",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/hash",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

# A released name for the whole library.
alias(
    name = "runtime",
    actual = "//:gleaner",
    visibility = ["//visibility:public"],
)
