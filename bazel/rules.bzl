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

def gleaner_library(name, copts = [], **kwargs):
    cc_library(name = name, copts = _WARNINGS + copts, linkstatic = True, **kwargs)

def gleaner_binary(name, copts = [], **kwargs):
    cc_binary(name = name, copts = _WARNINGS + copts, **kwargs)

def gleaner_test(name, deps = [], size = "medium", **kwargs):
    """A GoogleTest program built from NAME.cc."""
    cc_test(
        name = name,
        size = size,
        srcs = [name + ".cc"],
        copts = ["-Wall", "-Wextra", "-O1"],
        linkstatic = True,
        deps = deps + ["@com_google_googletest//:gtest_main"],
        **kwargs
    )
