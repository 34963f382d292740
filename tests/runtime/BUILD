load("//bazel:rules.bzl", "gleaner_test", "gleaner_test_on_every_allocator")

[
    gleaner_test(
        name = name + "_test",
        srcs = [name + "_test.cc"],
    )
    for name in [
        "c_api",
        "containers",
        "finalizers",
        "inspect",
        "limits",
        "memory",
        "objects",
        "observing",
        "options",
        "roots",
        "scale",
        "weak",
    ]
]

gleaner_test_on_every_allocator(
    name = "allocators_test",
    tests = [
        ":containers_test",
        ":finalizers_test",
        ":limits_test",
        ":memory_test",
        ":objects_test",
        ":roots_test",
        ":weak_test",
        "//tests/gc:collectors_test",
        "//tests/gc:compaction_test",
    ],
)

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

gleaner_test(
    name = "mutators_test",
    srcs = ["mutators_test.cc"],
    tags = ["threaded"],
    deps = ["//runtime:core"],
)
