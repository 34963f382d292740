# shellcheck shell=bash
# Sourced by the scripts that build for another platform or toolchain. They
# keep what they fetch and build under .cache/.

# shellcheck source=tools/packages.sh
source tools/packages.sh
# shellcheck source=tools/conda.sh
source tools/conda.sh
need_packages cmake ninja-build libgmock-dev

# Unpacks the source of Debian's Abseil in .cache/abseil/source.
need_abseil_source() {
  local out=$PWD/.cache/abseil
  [[ ! -d $out/source ]] || return 0
  need_packages dpkg-dev
  mkdir -p "$out/lists/partial"
  # The system's own lists stay as they are.
  # shellcheck disable=SC2016  # apt expands these.
  apt-get indextargets --no-release-info --format 'deb-src $(REPO_URI) $(RELEASE) main' 'Component: main' |
    grep " $(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release) " | sort -u >"$out/sources.list"
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$out/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$out/lists" -o "Dir::Cache=$out" -o APT::Sandbox::User=)
  "${apt[@]}" update
  (cd "$out" && "${apt[@]}" source --download-only abseil && dpkg-source -q --no-check --extract abseil_*.dsc source)
  # Debian adds these flags, which only its own linker takes.
  sed -i '/-Wl,--push-state/d' "$out/source/absl/copts/AbseilConfigureCopts.cmake"
}

# build_platform NAME CMAKE_ARGUMENT...
# Builds tests/platforms in .cache/NAME: all of it, or the targets in $targets.
build_platform() {
  local out=.cache/$1
  shift
  mkdir -p "$out"
  if ! { cmake -S tests/platforms -B "$out" -G Ninja "$@" &&
    cmake --build "$out" --parallel "${GLEANER_JOBS:-$(nproc)}" --target "${targets[@]:-all}" -- -k 0; } >"$out/log" 2>&1; then
    cat "$out/log"
    return 1
  fi
}

# A filter for GoogleTest that leaves out the long cases, as the sanitizers do.
short_cases=$(sed -n 's/.*GTEST_FILTER=//p' .bazelrc)

# test_platform NAME CTEST_ARGUMENT...
# Runs the short cases, unless GTEST_FILTER is set.
test_platform() {
  GTEST_FILTER=${GTEST_FILTER:-$short_cases} ctest --test-dir ".cache/$1" --parallel "${GLEANER_JOBS:-$(nproc)}" \
    --output-on-failure --timeout 1500 "${@:2}"
}

# Prints the arguments for CMake that make zig the compiler for a target.
zig_for() {
  local zig=$PWD/.cache/zig tool
  for tool in ar ranlib "cc -target $1" "c++ -target $1"; do
    printf '#!/bin/sh\nexec "%s" %s "$@"\n' "$zig/bin/zig" "$tool" >"$zig/$1-${tool%% *}"
    chmod +x "$zig/$1-${tool%% *}"
  done
  # Without optimisation, zig adds debugging information and its sanitizer.
  printf '%s\n' "-DCMAKE_C_COMPILER=$zig/$1-cc" "-DCMAKE_CXX_COMPILER=$zig/$1-c++" "-DCMAKE_AR=$zig/$1-ar" \
    "-DCMAKE_RANLIB=$zig/$1-ranlib" -DCMAKE_{C,CXX}"_FLAGS=-g0 -fno-sanitize=undefined" "-DABSEIL_SOURCE=$PWD/.cache/abseil/source"
}
