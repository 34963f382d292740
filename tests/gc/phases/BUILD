load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "compaction_test",
    srcs = ["compaction_test.cc"],
)

gleaner_test(
    name = "promotion_test",
    srcs = ["promotion_test.cc"],
    tags = ["threaded"],
)
