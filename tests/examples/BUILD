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
        "//examples/lisp:sources",
        "//examples/scheme:sources",
    ],
    deps = ["@com_google_absl//absl/strings"],
)

gleaner_test(
    name = "lox_test",
    srcs = [
        "lox_errors_test.cc",
        "lox_test.cc",
        "run_lox.h",
    ],
    data = glob(["lox/*.lox"]) + [
        "//:CMakeLists.txt",
        "//:MODULE.bazel",
        "//examples/lox",
    ],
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

gleaner_test(
    name = "scheme_test",
    srcs = ["scheme_test.cc"],
    data = [
        "//examples/scheme",
        "//examples/scheme:demo.scm",
    ],
    tags = ["threaded"],
)

gleaner_test(
    name = "lisp_test",
    srcs = ["lisp_test.cc"],
    data = [
        "//examples/lisp",
        "//examples/lisp:shared_lisp",
    ],
)
