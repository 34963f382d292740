"""Gives installed libraries their upstream Bazel labels."""

_HEADER = """load("@rules_cc//cc:defs.bzl", "cc_library")
"""

_LIBRARY = """
cc_library(
    name = "{name}",
    srcs = {srcs},
    linkopts = {linkopts},
    visibility = ["//visibility:public"],
)
"""

def _pkg_config(ctx, option, module):
    result = ctx.execute(["pkg-config", option, module])
    if result.return_code != 0:
        fail("pkg-config cannot find {}. Install {} and pkg-config.\n{}".format(
            module,
            ctx.attr.debian_package,
            result.stderr,
        ))
    return result.stdout.strip()

def _installed(ctx, folder, flags, extension):
    """The file for each -l flag, or none unless all are there."""
    paths = ["{}/lib{}.{}".format(folder, flag[len("-l"):], extension) for flag in flags]
    if not all([ctx.path(path).exists for path in paths]):
        return ""
    return " ".join(['"{}"'.format(path) for path in paths])

def _linker_scripts(ctx, module, flags):
    """Maps an extension to a script that links as little as it can of the libraries in `flags`.

    A distribution's archives may not be position-independent, so only programs
    can use them. Bazel gives a program the `.a` and a shared library the
    `.pic.a`, and a linker accepts a script under either name.
    """
    if not flags or ctx.os.name != "linux":
        return {}
    folder = _pkg_config(ctx, "--variable=libdir", module)
    archives = _installed(ctx, folder, flags, "a")
    shared = _installed(ctx, folder, flags, "so")
    if not shared:
        return {}
    as_needed = "INPUT(AS_NEEDED({}))\n".format(shared)
    return {"a": "GROUP({})\n".format(archives) if archives else as_needed, "pic.a": as_needed}

def _pkg_config_repository_impl(ctx):
    prefix = ctx.attr.static_prefix
    packages = {"": ""}
    for label, module in ctx.attr.targets.items():
        package, name = label.split(":")
        flags = [flag for flag in _pkg_config(ctx, "--libs", module).split(" ") if flag]
        own = [flag for flag in flags if prefix and flag.startswith("-l" + prefix)]
        srcs = []
        for extension, script in _linker_scripts(ctx, module, own).items():
            srcs.append("lib{}.{}".format(name, extension))
            ctx.file("./{}/{}".format(package, srcs[-1]), script, executable = False)
        packages[package] = packages.get(package, "") + _LIBRARY.format(
            name = name,
            srcs = srcs,
            linkopts = [flag for flag in flags if not srcs or flag not in own],
        )
    for package, text in packages.items():
        ctx.file("./{}/BUILD".format(package), _HEADER + text)

pkg_config_repository = repository_rule(
    implementation = _pkg_config_repository_impl,
    doc = "Wraps libraries whose headers are on the compiler's default path.",
    attrs = {
        "debian_package": attr.string(doc = "What to install when one is missing."),
        "static_prefix": attr.string(doc = "Programs link libraries whose names start so statically, if they can."),
        "targets": attr.string_dict(doc = "Maps `package:name` to a pkg-config module."),
    },
    local = True,
)
