"""C++ rules that add the project's warnings, which embedders do not inherit."""

load("@rules_cc//cc:defs.bzl", "cc_binary", "cc_library", "cc_test")

_WARNINGS = [
    "-Wall",
    "-Wextra",
    "-Wconversion",
    "-Wsign-conversion",
    "-Wnon-virtual-dtor",
    "-Woverloaded-virtual",
]

def _warnings():
    # An embedder's -Werror would apply them to Abseil's headers, which do not pass.
    return _WARNINGS if native.repository_name() == "@" else []

def gleaner_library(name, srcs = [], copts = [], **kwargs):
    """A library. With --define=gleaner_unity=true it compiles as one file, which is faster from cold."""
    textual_hdrs = []
    if len(srcs) > 1:
        native.genrule(
            name = name + "_unity",
            outs = [name + "_unity.cc"],
            cmd = "printf '#include \"{}/%s\"\\n' {} >$@".format(native.package_name(), " ".join(srcs)),
        )
        textual_hdrs = select({"//bazel:unity": srcs, "//conditions:default": []})
        srcs = select({"//bazel:unity": [name + "_unity.cc"], "//conditions:default": srcs})
    cc_library(
        name = name,
        srcs = srcs,
        textual_hdrs = textual_hdrs,
        copts = _warnings() + copts,
        linkstatic = True,
        **kwargs
    )

def gleaner_package(name, users, deps):
    """The library of all files in a folder. Only tests and the folders in `users` may depend on it."""
    gleaner_library(
        name = name,
        srcs = native.glob(["*.cc"]),
        hdrs = native.glob(["*.h"]),
        visibility = ["//{}:__pkg__".format(user) for user in users] + ["//tests:__subpackages__"],
        deps = deps,
    )

def gleaner_binary(name, copts = [], **kwargs):
    cc_binary(name = name, copts = _warnings() + copts, **kwargs)

def gleaner_c_binary(name, **kwargs):
    cc_binary(name = name, copts = ["-std=c11", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion"], **kwargs)

def gleaner_test(name, srcs, deps = [], copts = [], size = "medium", **kwargs):
    """A GoogleTest program."""
    cc_test(
        name = name,
        size = size,
        srcs = srcs,
        # GoogleTest's comparisons mix signs, and its macros end in an `else`.
        copts = ["-Wall", "-Wextra", "-Wno-sign-compare", "-Wno-dangling-else", "-O1"] + copts,
        linkstatic = True,
        deps = deps + ["//tests/support", "@com_google_googletest//:gtest_main"],
        **kwargs
    )
