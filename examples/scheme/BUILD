load("//bazel:rules.bzl", "gleaner_c_binary")

package(default_visibility = ["//tests:__subpackages__"])

filegroup(
    name = "sources",
    srcs = glob([
        "*.c",
        "*.h",
    ]),
)

gleaner_c_binary(
    name = "scheme",
    srcs = [":sources"],
    deps = ["//:gleaner"],
)

exports_files(["demo.scm"])
