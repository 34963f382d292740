load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "lock_test",
    srcs = ["lock_test.cc"],
    tags = ["threaded"],
    deps = ["//base"],
)

gleaner_test(
    name = "os_test",
    srcs = ["os_test.cc"],
    tags = ["unsanitized"],
    deps = ["//base"],
)
