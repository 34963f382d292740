load("//bazel:rules.bzl", "gleaner_binary")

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
        "threads",
        "weak_cache",
    ]
]
