load("//bazel:rules.bzl", "gleaner_package")

gleaner_package(
    name = "c",
    users = [""],
    deps = [
        "//base",
        "//gc/object",
        "//gc/trace",
        "//include:api",
        "//runtime:core",
        "@com_google_absl//absl/strings",
    ],
)
