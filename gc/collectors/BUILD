load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "collectors",
    users = [
        "gc/alloc",
        "gc/control",
        "runtime",
        "bench",
    ],
    deps = [
        "//gc/barrier",
        "//gc/pacing",
        "//gc/phases",
        "//gc/phases/incremental",
        "//gc/space",
        "//gc/trace",
        "//gc/weak",
    ],
)
