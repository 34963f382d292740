# shellcheck shell=bash
# Sourced after packages.sh by the scripts that need more than Debian has.

# need_conda_packages FOLDER SPEC...
# Installs packages from conda-forge in .cache/FOLDER, unless it has just those.
need_conda_packages() {
  local folder=$PWD/.cache/$1
  shift
  [[ -f $folder/.specs && $(<"$folder/.specs") == "$*" ]] && return
  if ! command -v micromamba >/dev/null; then
    echo "Install micromamba, which this script uses to get from conda-forge: $*" >&2
    exit 1
  fi
  echo "Installing $* from conda-forge" >&2
  alone micromamba create --quiet --yes --prefix "$folder" --override-channels --channel conda-forge "$@" >&2
  echo "$*" >"$folder/.specs"
}
