alias(
    name = "gleaner",
    actual = "//runtime",
    visibility = ["//visibility:public"],
)

exports_files(["README.md"])
