load("//bazel:rules.bzl", "gleaner_binary")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_binary(
    name = "hello",
    srcs = ["hello.cc"],
    deps = ["//:gleaner"],
)

exports_files(["hello.cc"])
