load("//bazel:rules.bzl", "gleaner_binary", "gleaner_test")

# It has the headers alone, and finds the library in the program that loads it.
gleaner_binary(
    name = "plugin.so",
    srcs = [
        "plugin.cc",
        "plugin.h",
    ],
    copts = [
        "-fvisibility=hidden",
        "-O1",
    ],
    linkshared = True,
    deps = ["//include:api"],
)

gleaner_test(
    name = "plugin_test",
    srcs = [
        "plugin.h",
        "plugin_test.cc",
    ],
    data = [":plugin.so"],
    linkopts = [
        "-rdynamic",
        "-ldl",
    ],
)
