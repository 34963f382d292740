load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "collectors_test",
    srcs = ["collectors_test.cc"],
    deps = ["//gc"],
)

gleaner_test(
    name = "parallel_test",
    srcs = ["parallel_test.cc"],
    tags = ["threaded"],
)

gleaner_test(
    name = "compaction_test",
    srcs = ["compaction_test.cc"],
)

gleaner_test(
    name = "cycle_test",
    srcs = ["cycle_test.cc"],
    tags = ["threaded"],
)

# This calls nothing in //runtime, so a unity build of it links only if //gc
# calls nothing there either.
gleaner_test(
    name = "young_policy_test",
    srcs = ["young_policy_test.cc"],
    deps = ["//gc"],
)
