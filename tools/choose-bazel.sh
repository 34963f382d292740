# shellcheck shell=bash
# Sourced by packages.sh, so that `bazel` in a script is one that can build Gleaner.

bazel_command=(bazel)
bazel() { command "${bazel_command[@]}" "$@"; }

# Makes `bazel` run the given command, and says whether that can analyse Lox.
try_bazel() {
  bazel_command=("$@")
  (cd "$checkout" && bazel build --nobuild //examples/lox) >>"$bazel_log" 2>&1
}

# Chooses $GLEANER_BAZEL if that is set. Otherwise it prefers Debian's Bazel,
# which downloads nothing, to the one on the path. Fails if there is none to use.
choose_bazel() {
  local checkout bazel_log
  if [[ -n ${GLEANER_BAZEL:-} ]]; then
    bazel_command=("$GLEANER_BAZEL")
    return
  fi
  if ! has_package bazel-bootstrap && type -P bazel >/dev/null; then
    checkout=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
    bazel_log=$checkout/.cache/bazel.log
    mkdir -p "$checkout/.cache"
    : >"$bazel_log"
    echo "Trying $(type -P bazel)" >&2
    try_bazel bazel && return
    # shellcheck source=tools/stand-ins.sh
    source "$checkout/tools/stand-ins.sh"
    write_stand_ins "$checkout" "$checkout/.cache/stand-ins"
    try_bazel bazel "--bazelrc=$checkout/.cache/stand-ins/bazelrc" && return
    echo "That Bazel cannot build Gleaner here, and $bazel_log says why." >&2
    echo "Bazel 9 must download modules. Debian's Bazel downloads nothing." >&2
  fi
  bazel_command=(bazel-4)
  (need_packages bazel-bootstrap) && has_package bazel-bootstrap
}
