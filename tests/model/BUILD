load("//bazel:rules.bzl", "gleaner_library", "gleaner_test")

gleaner_library(
    name = "harness",
    testonly = True,
    hdrs = [
        "cells.h",
        "harness.h",
        "shadow.h",
    ],
    deps = ["//tests/support"],
)

gleaner_test(
    name = "model_test",
    srcs = [
        "model_test.cc",
        "program.cc",
        "program.h",
    ],
    tags = ["threaded"],
    deps = [":harness"],
)

gleaner_test(
    name = "c_model_test",
    srcs = glob([
        "c_*.cc",
        "c_*.h",
    ]),
    tags = ["threaded"],
    deps = [
        ":harness",
        "//runtime/c",
    ],
)

[
    gleaner_test(
        name = "raw_locals_O" + level + "_test",
        srcs = ["raw_locals.cc"],
        copts = ["-O" + level],
        tags = ["threaded"] if level == "2" else [],
    )
    for level in [
        "0",
        "1",
        "2",
        "3",
    ]
]
