load("//bazel:rules.bzl", "gleaner_test")

package(default_visibility = ["//tests:__subpackages__"])

gleaner_test(
    name = "weak_cells_test",
    srcs = ["weak_cells_test.cc"],
    deps = [
        "//gc/weak",
        "//tests/gc:bare_heap",
    ],
)

gleaner_test(
    name = "destructor_list_test",
    srcs = ["destructor_list_test.cc"],
    deps = [
        "//gc/weak",
        "//tests/gc:bare_heap",
    ],
)
