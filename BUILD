alias(
    name = "gleaner",
    actual = "//runtime",
    visibility = ["//visibility:public"],
)

filegroup(
    name = "docs",
    srcs = glob(["docs/*"]) + ["README.md"],
    visibility = ["//tests:__subpackages__"],
)
