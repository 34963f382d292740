"""Gleaner's dependencies, taken from the system's packages."""

load(":offline.bzl", "offline_repositories", "offline_test_repositories")
load(":pkg_config.bzl", "pkg_config_repository")

def _check_bazel_version():
    # Debian's Bazel, like any built from source, has no version.
    numbers = [int(part) for part in native.bazel_version.split(".")[:2] if part.isdigit()]
    if len(numbers) == 2 and numbers < [4, 2]:
        fail("Gleaner needs Bazel 4.2 or later, and this is {}.".format(native.bazel_version))

def gleaner_dependencies():
    """Declares what the library and its examples need, unless the workspace has it."""
    _check_bazel_version()
    if not native.existing_rule("rules_cc"):
        offline_repositories()
    if not native.existing_rule("com_google_absl"):
        pkg_config_repository(
            name = "com_google_absl",
            debian_package = "libabsl-dev",
            static_prefix = "absl_",
            targets = {
                "absl/base:config": "absl_config",
                "absl/base:core_headers": "absl_core_headers",
                "absl/cleanup:cleanup": "absl_cleanup",
                "absl/container:flat_hash_map": "absl_flat_hash_map",
                "absl/container:flat_hash_set": "absl_flat_hash_set",
                "absl/debugging:stacktrace": "absl_stacktrace",
                "absl/debugging:symbolize": "absl_symbolize",
                "absl/flags:commandlineflag": "absl_flags_commandlineflag",
                "absl/flags:flag": "absl_flags",
                "absl/flags:parse": "absl_flags_parse",
                "absl/flags:reflection": "absl_flags_reflection",
                "absl/flags:usage": "absl_flags_usage",
                "absl/functional:function_ref": "absl_function_ref",
                "absl/hash:hash": "absl_hash",
                "absl/status:status": "absl_status",
                "absl/status:statusor": "absl_statusor",
                "absl/strings:str_format": "absl_str_format",
                "absl/strings:strings": "absl_strings",
            },
        )

def gleaner_test_dependencies():
    """Declares what only Gleaner's own tests and benchmarks need."""
    offline_test_repositories()
    pkg_config_repository(
        name = "bdwgc",
        debian_package = "libgc-dev",
        targets = {":gc": "bdw-gc"},
    )
    pkg_config_repository(
        name = "com_github_google_benchmark",
        debian_package = "libbenchmark-dev",
        targets = {":benchmark": "benchmark"},
    )
    pkg_config_repository(
        name = "com_google_googletest",
        debian_package = "libgmock-dev",
        targets = {
            ":gtest": "gmock",
            ":gtest_main": "gmock_main",
        },
    )
