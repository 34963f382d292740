load("//bazel:rules.bzl", "gleaner_binary", "gleaner_c_binary")

package(default_visibility = ["//tests:__subpackages__"])

[
    gleaner_binary(
        name = name,
        srcs = [name + ".cc"],
        deps = ["//:gleaner"],
    )
    for name in [
        "finalizer",
        "game_loop",
        "sandbox",
        "stack_machine",
        "threads",
        "weak_cache",
    ]
]

gleaner_c_binary(
    name = "c_list",
    srcs = ["c_list.c"],
    deps = ["//:gleaner"],
)

filegroup(
    name = "sources",
    srcs = glob([
        "*.c",
        "*.cc",
    ]),
)

gleaner_binary(
    name = "allocators",
    srcs = ["allocators.cc"],
    deps = ["//heap"],
)
