load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "pacing_test",
    srcs = ["pacing_test.cc"],
    deps = ["//gc/pacing"],
)

gleaner_test(
    name = "young_policy_test",
    srcs = ["young_policy_test.cc"],
    deps = ["//gc/pacing"],
)
