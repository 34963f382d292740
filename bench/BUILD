load("//bazel:rules.bzl", "gleaner_binary", "gleaner_c_binary", "gleaner_library")

package(default_visibility = ["//tests/bench:__pkg__"])

gleaner_library(
    name = "report",
    hdrs = ["report.h"],
    deps = ["@com_google_absl//absl/strings"],
)

gleaner_library(
    name = "workloads",
    hdrs = [
        "c_backend.h",
        "gleaner_backend.h",
        "pinned.h",
        "shapes.h",
        "support.h",
        "workloads.h",
    ],
    deps = [
        ":report",
        "//:gleaner",
        "@com_google_absl//absl/strings",
    ],
)

# mimalloc is opened at run time: linking it would replace malloc.
gleaner_binary(
    name = "gc_bench",
    srcs = [
        "gc_bench.cc",
        "peer_backends.h",
    ],
    linkopts = ["-ldl"],
    deps = [
        ":report",
        ":workloads",
        "//:gleaner",
        "@bdwgc//:gc",
        "@com_google_absl//absl/flags:flag",
        "@com_google_absl//absl/flags:parse",
        "@com_google_absl//absl/flags:usage",
        "@com_google_absl//absl/strings",
    ],
)

gleaner_binary(
    name = "micro_bench",
    srcs = ["micro_bench.cc"],
    deps = [
        "//:gleaner",
        "//gc/collectors",
        "@com_github_google_benchmark//:benchmark",
    ],
)

gleaner_binary(
    name = "arena_bench",
    srcs = ["arena_bench.cc"],
    deps = [
        "//heap",
        "@com_github_google_benchmark//:benchmark",
    ],
)

gleaner_binary(
    name = "replay",
    srcs = glob(["replay/*"]),
    deps = [
        ":report",
        "//heap",
        "@com_google_absl//absl/container:flat_hash_map",
        "@com_google_absl//absl/flags:flag",
        "@com_google_absl//absl/flags:parse",
        "@com_google_absl//absl/flags:usage",
        "@com_google_absl//absl/status:statusor",
        "@com_google_absl//absl/strings",
        "@com_google_absl//absl/strings:str_format",
    ],
)

gleaner_c_binary(
    name = "c_trees",
    srcs = ["c_trees.c"],
    deps = ["//:gleaner"],
)
