# shellcheck shell=bash
# Lets Bazel 7 use modules without a registry. Bazel 9 needs the real rules_cc.

# write_stand_ins CHECKOUT FOLDER
# Writes a module in FOLDER for each one that Gleaner or Bazel asks for.
# FOLDER/bazelrc selects them for the checkout, and FOLDER/embedder.bazelrc for
# a module that depends on it. Both paths must be absolute.
write_stand_ins() (
  local gleaner=$1 name rule
  rm -rf "$2"
  mkdir -p "$2/registry"
  cd "$2" || exit
  cat >bazelrc <<END
common "--registry=file://${PWD// /%20}/registry" --lockfile_mode=off --repository_disable_download
common --noenable_workspace
# The sandbox would hide modules that are under /tmp.
build --sandbox_add_mount_pair=/tmp
END

  # append FILE LINE...
  append() { mkdir -p "$(dirname "$1")" && printf '%s\n' "${@:2}" >>"$1"; }

  module() {
    append "$1/MODULE.bazel" "module(name = '$1')"
    append "$1/BUILD"
    append bazelrc "common \"--override_module=$1=$PWD/$1\""
  }

  # native_rules FILE RULE...
  native_rules() {
    append "$(dirname "$1")/BUILD"
    for rule in "${@:2}"; do append "$1" "def $rule(**kwargs):" "    native.$rule(**kwargs)"; done
  }

  # constraints SETTING VALUE...
  constraints() {
    append "platforms/$1/BUILD" "package(default_visibility = ['//visibility:public'])" \
      "constraint_setting(name = '$1')"
    for name in "${@:2}"; do
      append "platforms/$1/BUILD" "constraint_value(name = '$name', constraint_setting = ':$1')"
    done
  }

  # system_library MODULE REPOSITORY
  # Gives the module the targets that WORKSPACE gives the repository.
  system_library() {
    local call package
    call=$(sed -n "/name = \"$2\"/,/^ *)/p" "$gleaner/bazel/repositories.bzl")
    module "$1"
    cp "$gleaner/bazel/pkg_config.bzl" "$1"
    append "$1/MODULE.bazel" "bazel_dep(name = 'rules_cc')" \
      "installed = use_repo_rule('//:pkg_config.bzl', 'pkg_config_repository')" "installed(" "$call"
    grep -o '"[a-z_/]*:[a-z_]*"' <<<"$call" | tr -d '"' | while IFS=: read -r package name; do
      append "$1/$package/BUILD" \
        "alias(name = '$name', actual = '@$2//$package:$name', visibility = ['//visibility:public'])"
    done
  }

  for name in apple_support buildozer platforms protobuf rules_cc rules_java rules_license \
    rules_proto rules_python zlib; do
    module "$name"
  done
  native_rules rules_cc/cc/defs.bzl cc_binary cc_library cc_test cc_toolchain cc_toolchain_suite

  constraints os android freebsd ios linux macos openbsd osx tvos visionos watchos windows
  constraints cpu aarch64 arm arm64 arm64e armv7 mips64 ppc riscv64 s390x x86_32 x86_64
  append platforms/host/BUILD "load(':constraints.bzl', 'HOST_CONSTRAINTS')" \
    "platform(name = 'host', constraint_values = HOST_CONSTRAINTS, visibility = ['//visibility:public'])"
  append platforms/host/constraints.bzl \
    "HOST_CONSTRAINTS = ['@platforms//os:linux', '@platforms//cpu:$(uname -m)']"

  system_library abseil-cpp com_google_absl
  # Bazel refuses an override of a module that nothing asks for.
  cp bazelrc embedder.bazelrc

  module rules_shell
  native_rules rules_shell/shell/sh_test.bzl sh_test
  system_library google_benchmark com_github_google_benchmark
  system_library googletest com_google_googletest
)
