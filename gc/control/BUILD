load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "control",
    users = [
        "gc/alloc",
        "gc/observe",
    ],
    deps = [
        "//base",
        "//gc/collectors",
        "//gc/pacing",
    ],
)
