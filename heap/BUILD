load("//bazel:rules.bzl", "gleaner_library")

gleaner_library(
    name = "internal",
    srcs = glob(["**/*.cc"]),
    hdrs = glob(["**/*.h"]),
    linkopts = ["-pthread"],
    visibility = [
        "//gc:__subpackages__",
        "//runtime:__pkg__",
        "//tests:__subpackages__",
    ],
    deps = [
        "//base",
        "//include:heap",
        "@com_google_absl//absl/container:flat_hash_set",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

# The allocators alone: the headers in gleaner/heap/, and the code behind them.
gleaner_library(
    name = "heap",
    hdrs = ["//include:heap_headers"],
    visibility = ["//visibility:public"],
    deps = [
        ":internal",
        "//include:heap",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

exports_files(["build.cc"])
