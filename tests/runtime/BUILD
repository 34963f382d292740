load("//bazel:rules.bzl", "gleaner_test")

[
    gleaner_test(
        name = name + "_test",
        srcs = [name + "_test.cc"],
    )
    for name in [
        "containers",
        "finalizers",
        "limits",
        "objects",
        "options",
        "roots",
        "scale",
        "weak",
    ]
]

# A sanitizer's own memory would drown what this measures.
gleaner_test(
    name = "process_test",
    srcs = ["process_test.cc"],
    tags = ["unsanitized"],
)

gleaner_test(
    name = "threads_test",
    srcs = ["threads_test.cc"],
    tags = ["threaded"],
)
