load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "mark",
    users = ["gc/phases/incremental"],
    deps = [
        "//base",
        "//gc/object",
        "//gc/space",
        "//gc/trace",
        "//gc/weak",
        "@com_google_absl//absl/functional:function_ref",
    ],
)
