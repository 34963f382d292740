load("//bazel:rules.bzl", "gleaner_library")

# The public headers, and the code behind them.
gleaner_library(
    name = "gleaner",
    # Listed again, so that a user with layering_check may include them.
    hdrs = ["//include:headers"],
    visibility = ["//visibility:public"],
    deps = [
        "//include:api",
        "//runtime:core",
        "//runtime/c",
        "//runtime/inspect",
        "@com_google_absl//absl/functional:function_ref",
        "@com_google_absl//absl/hash",
        "@com_google_absl//absl/status",
        "@com_google_absl//absl/status:statusor",
    ],
)

filegroup(
    name = "docs",
    srcs = glob(["docs/*"]) + ["README.md"],
    visibility = ["//tests:__subpackages__"],
)

exports_files(
    [
        "CMakeLists.txt",
        "MODULE.bazel",
    ],
    visibility = ["//tests:__subpackages__"],
)
