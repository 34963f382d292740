load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "pacing",
    users = [
        "gc/alloc",
        "gc/collectors",
        "gc/control",
        "runtime",
    ],
    deps = [
        "//base",
        "//gc/space",
        "//include:object_model",
    ],
)
