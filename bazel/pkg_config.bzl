"""Gives installed libraries their upstream Bazel labels."""

_LIBRARY = """
cc_library(
    name = "{name}",
    linkopts = {linkopts},
    visibility = ["//visibility:public"],
)
"""

def _pkg_config_repository_impl(ctx):
    packages = {"": ""}
    for label, modules in ctx.attr.targets.items():
        result = ctx.execute(["pkg-config", "--libs"] + modules.split(" "))
        if result.return_code != 0:
            fail("pkg-config cannot find {}. Install {} and pkg-config.\n{}".format(
                modules,
                ctx.attr.debian_package,
                result.stderr,
            ))
        package, name = label.split(":")
        packages[package] = packages.get(package, "") + _LIBRARY.format(
            name = name,
            linkopts = [flag for flag in result.stdout.strip().split(" ") if flag],
        )
    for package, text in packages.items():
        ctx.file(package + "/BUILD" if package else "BUILD", text)

pkg_config_repository = repository_rule(
    implementation = _pkg_config_repository_impl,
    doc = "Wraps libraries whose headers are on the compiler's default path.",
    attrs = {
        "debian_package": attr.string(doc = "What to install when one is missing."),
        "targets": attr.string_dict(doc = "Maps `package:name` to pkg-config modules."),
    },
    local = True,
)
