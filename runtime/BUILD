load("//bazel:rules.bzl", "gleaner_library")

gleaner_library(
    name = "core",
    srcs = glob(["**/*.cc"]),
    hdrs = glob(["**/*.h"]),
    visibility = ["//tests:__subpackages__"],
    deps = [
        "//gc",
        "//heap:internal",
        "//include:api",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/container:flat_hash_set",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/hash",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

# The public headers, and the code behind them.
gleaner_library(
    name = "runtime",
    visibility = ["//visibility:public"],
    deps = [
        ":core",
        "//include:api",
    ],
)
