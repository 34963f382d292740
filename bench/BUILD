load("//bazel:rules.bzl", "gleaner_binary", "gleaner_library")

package(default_visibility = ["//tests/bench:__pkg__"])

gleaner_library(
    name = "workloads",
    hdrs = [
        "gleaner_backend.h",
        "report.h",
        "workloads.h",
    ],
    deps = [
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
        "@com_github_google_benchmark//:benchmark",
    ],
)
