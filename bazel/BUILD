config_setting(
    name = "unity",
    define_values = {"gleaner_unity": "true"},
    visibility = ["//:__subpackages__"],
)
