"""Local stand-ins for the repositories that Bazel 4 would otherwise download."""

def _generated_repository_impl(ctx):
    for path, text in ctx.attr.files.items():
        ctx.file(path, text)

_generated_repository = repository_rule(
    implementation = _generated_repository_impl,
    attrs = {"files": attr.string_dict()},
)

def _forward_to_native(rules):
    return "\n".join([
        "def {0}(**kwargs):\n    native.{0}(**kwargs)\n".format(rule)
        for rule in rules
    ])

def offline_repositories():
    """Declares rules_cc, rules_java and remote_coverage_tools without a download."""
    _generated_repository(
        name = "rules_cc",
        files = {
            "cc/BUILD": "",
            "cc/defs.bzl": _forward_to_native([
                "cc_binary",
                "cc_library",
                "cc_test",
                "cc_toolchain",
                "cc_toolchain_suite",
            ]),
        },
    )
    _generated_repository(
        name = "rules_java",
        files = {
            "java/BUILD": "",
            "java/defs.bzl": _forward_to_native([
                "java_binary",
                "java_import",
                "java_library",
                "java_runtime",
                "java_test",
                "java_toolchain",
            ]),
        },
    )
    _generated_repository(
        name = "remote_coverage_tools",
        files = {
            "BUILD": "\n".join([
                'filegroup(name = "{}", visibility = ["//visibility:public"])'.format(name)
                for name in ["coverage_report_generator", "lcov_merger"]
            ]),
        },
    )

def offline_test_repositories():
    """Declares rules_shell without a download."""
    _generated_repository(
        name = "rules_shell",
        files = {
            "shell/BUILD": "",
            "shell/sh_test.bzl": _forward_to_native(["sh_test"]),
        },
    )
