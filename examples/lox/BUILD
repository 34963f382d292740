load("//bazel:rules.bzl", "gleaner_binary", "gleaner_library")

package(default_visibility = [
    "//bench:__pkg__",
    "//tests:__subpackages__",
])

gleaner_library(
    name = "interpreter",
    srcs = glob(
        ["*.cc"],
        exclude = ["main.cc"],
    ),
    hdrs = glob(["*.h"]),
    deps = [
        "//:gleaner",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

gleaner_binary(
    name = "lox",
    srcs = ["main.cc"],
    deps = [
        ":interpreter",
        "//:gleaner",
        "@com_google_absl//absl/flags:commandlineflag",
        "@com_google_absl//absl/flags:flag",
        "@com_google_absl//absl/flags:reflection",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

exports_files(["demo.lox"])
