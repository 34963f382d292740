load("//bazel:rules.bzl", "gleaner_binary")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_binary(
    name = "lisp",
    srcs = [
        "lisp.cc",
        "reader.h",
    ],
    deps = ["//:gleaner"],
)

gleaner_binary(
    name = "shared_lisp",
    srcs = [
        "reader.h",
        "shared_lisp.cc",
    ],
)

filegroup(
    name = "sources",
    srcs = glob([
        "*.cc",
        "*.h",
        "*.lisp",
    ]),
)
