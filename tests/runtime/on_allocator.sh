#!/usr/bin/env bash
# usage: on_allocator.sh NAME TEST...
# Runs test programs with heap=NAME, less the suites that build huge heaps.
set -euo pipefail
export GLEANER_TEST_OPTIONS=heap=$1
unset XML_OUTPUT_FILE
for test in "${@:2}"; do
  "$test" --gtest_brief=1 --gtest_filter='-*AtScaleTest.*'
done
