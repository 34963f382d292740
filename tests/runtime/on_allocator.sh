#!/usr/bin/env bash
# usage: on_allocator.sh NAME TEST...
# Runs test programs with heap=NAME, less those that build huge heaps or
# repeat a collector in another marking mode.
set -euo pipefail
export GLEANER_TEST_OPTIONS=heap=$1
unset XML_OUTPUT_FILE
for test in "${@:2}"; do
  "$test" --gtest_brief=1 --gtest_filter='-*AtScaleTest.*:*Creeping*:*_marking_*'
done
