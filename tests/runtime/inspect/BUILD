load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "inspect_test",
    srcs = ["inspect_test.cc"],
    deps = ["@com_google_absl//absl/strings"],
)
