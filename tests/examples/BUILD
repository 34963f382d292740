load("//bazel:rules.bzl", "gleaner_test")

gleaner_test(
    name = "examples_test",
    srcs = ["examples_test.cc"],
    data = [
        "//:docs",
        "//examples:allocators",
        "//examples:c_list",
        "//examples:finalizer",
        "//examples:game_loop",
        "//examples:sandbox",
        "//examples:sources",
        "//examples:stack_machine",
        "//examples:threads",
        "//examples:weak_cache",
        "//examples/hello",
        "//examples/hello:hello.cc",
    ],
)

gleaner_test(
    name = "lox_test",
    srcs = [
        "lox_errors_test.cc",
        "lox_test.cc",
        "run_lox.h",
    ],
    data = glob(["lox/*.lox"]) + ["//examples/lox"],
)

# Too long a run for a sanitizer.
gleaner_test(
    name = "lox_endurance_test",
    srcs = [
        "lox_endurance_test.cc",
        "run_lox.h",
    ],
    data = ["//examples/lox"],
    tags = ["unsanitized"],
)
