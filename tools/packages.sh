# shellcheck shell=bash
# Sourced by the other scripts, to install and find what they need.

# shellcheck source=tools/choose-bazel.sh
source "$(dirname "${BASH_SOURCE[0]}")/choose-bazel.sh"

# Whether a Debian package, or what it provides, is here.
has_package() {
  if command -v dpkg-query >/dev/null; then
    [[ $(dpkg-query -W -f='${db:Status-Status}' "$1" 2>/dev/null) == installed ]] && return
  fi
  case $1 in
    bazel-bootstrap) command -v bazel-4 ;;
    libabsl-dev) pkg-config --exists absl_status ;;
    libbenchmark-dev) pkg-config --exists benchmark ;;
    libgc-dev) pkg-config --exists bdw-gc ;;
    libgmock-dev) pkg-config --exists gmock ;;
    libmimalloc-dev) "${CXX:-c++}" -E -x c++ - <<<'#include <mimalloc.h>' ;;
    nodejs) command -v node ;;
    *) command -v "$1" ;;
  esac >/dev/null 2>&1
}

# Runs an installer, but not while another of these scripts does.
alone() { flock --close "${BASH_SOURCE[0]}" "$@"; }

# Installs those of the named Debian packages that are missing.
need_packages() {
  local package missing=() as_root=()
  for package in "$@"; do
    has_package "$package" || missing+=("$package")
  done
  ((${#missing[@]} > 0)) || return 0
  ((EUID == 0)) || as_root=(sudo)
  if ! command -v apt-get >/dev/null || ! command -v "${as_root[0]:-true}" >/dev/null; then
    echo "Install these Debian packages, or your system's equivalents: ${missing[*]}" >&2
    exit 1
  fi
  echo "Installing ${missing[*]}" >&2
  alone "${as_root[@]}" apt-get -qq update >&2
  alone "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
}

need_compiler_packages() { need_packages g++ pkg-config libabsl-dev; }

need_build_packages() {
  need_compiler_packages
  choose_bazel || exit 1
}

# Installs one version of an npm package under .cache/node_modules.
need_npm_package() {
  grep -qs "\"version\": \"$2\"" ".cache/node_modules/$1/package.json" && return
  need_packages nodejs npm
  echo "Installing $1 $2 from npm" >&2
  alone npm install --silent --prefix .cache "$1@$2" >&2
}

# Prints the collectors' names, which a program lists when it is given none of them.
collectors_of() {
  { "$@" --gc=? 2>&1 || true; } | sed -n 's/.*the collectors are \(.*\), and these.*/\1/p' | tr -d ,
}
