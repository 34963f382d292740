load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "workloads_test",
    srcs = ["workloads_test.cc"],
    copts = ["-O2"],
    tags = ["unsanitized"],
    deps = ["//bench:workloads"],
)

gleaner_test(
    name = "replay_test",
    srcs = ["replay_test.cc"],
    data = ["//bench:replay"],
)
