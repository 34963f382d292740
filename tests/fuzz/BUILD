load("//bazel:rules.bzl", "gleaner_binary")

# These need --config=fuzz, which supplies their main().
[
    gleaner_binary(
        name = name + "_fuzzer",
        srcs = [name + "_fuzzer.cc"],
        linkopts = ["-fsanitize=fuzzer"],
        tags = ["manual"],
        deps = [
            "//:gleaner",
            "//examples/lox:interpreter",
        ],
    )
    for name in [
        "lox",
        "options",
    ]
]
