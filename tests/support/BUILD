load("//bazel:rules.bzl", "gleaner_library")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_library(
    name = "support",
    testonly = True,
    srcs = glob(["*.cc"]),
    hdrs = glob(["*.h"]),
    deps = [
        "//:gleaner",
        "//base",
        "//gc/collectors",
        "//heap:internal",
        "//runtime:core",
        "@com_google_absl//absl/strings",
        "@com_google_googletest//:gtest",
    ],
)
