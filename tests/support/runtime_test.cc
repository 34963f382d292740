#include "tests/support/runtime_test.h"

#include <algorithm>
#include <stdexcept>

#include "absl/strings/ascii.h"
#include "gc/collectors/collector.h"
#include "runtime/pause.h"

namespace gleaner::test {

std::vector<std::string> CollectorsWhere(bool gc::Traits::* trait, bool value) {
  std::vector<std::string> names;
  for (const gc::CollectorEntry& entry : gc::AllCollectors()) {
    if (trait == nullptr || entry.traits.*trait == value) {
      names.emplace_back(entry.traits.name);
    }
  }
  return names;
}

std::vector<std::string> Collectors() { return CollectorsWhere(nullptr); }

std::vector<std::string> CycleModes() {
  std::vector<std::string> modes;
  for (const std::string& name :
       CollectorsWhere(&gc::Traits::marks_incrementally)) {
    modes.push_back(name + ",marking=incremental");
    modes.push_back(name + ",marking=concurrent,gc_threads=3");
  }
  return modes;
}

std::vector<std::string> CollectorsAndCycleModes() {
  std::vector<std::string> all = Collectors();
  for (const std::string& mode : CycleModes()) all.push_back(mode);
  return all;
}

std::vector<std::string> CollectorsAlsoStressed() {
  std::vector<std::string> all = Collectors();
  for (const std::string& collector : CollectorsAndCycleModes()) {
    all.push_back(collector + ",stress=1,verify=true");
  }
  return all;
}

std::string NameOfOptions(const testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::ranges::replace_if(
      name, [](unsigned char c) { return !absl::ascii_isalnum(c); }, '_');
  return name;
}

void ToggleCycle(Mutator& mutator) {
  using Step = CollectionEvent::Kind;
  const internal::MutatorState& state = internal::Access::Contents(mutator);
  internal::RuntimeCore& core = *state.runtime;
  if (core.controller.marker() == nullptr) return;
  const internal::Pause pause(core, *state.record);
  core.controller.Run(
      core.controller.is_marking() ? Step::kCycleEnd : Step::kCycleStart,
      "test");
}

void RuntimeTest::Restart(const std::string& options, heap::PageSource& pages) {
  mutator_.reset();
  runtime_.reset();
  const Options parsed = Options::Parse(GetParam() + "," + options)
                             .value()
                             .WithEnvironment("GLEANER_TEST_OPTIONS")
                             .value();
  runtime_ = internal::RuntimeCore::Create(parsed, {pages, machine_}).value();
  mutator_.emplace(*runtime_);
}

void RuntimeTest::Age() {
  for (int i = 0; i < 3; ++i) {
    MakeGarbage(mutator(), 10 * kNodeSize);
    CollectMinor();
  }
  Collect();
}

uint64_t RuntimeTest::work() const {
  const Stats now = stats();
  return now.roots_visited + now.slots_visited + now.objects_traced;
}

size_t RuntimeTest::LiveBytesAfterCollecting() {
  Collect();
  return stats().live_bytes;
}

SpaceStats RuntimeTest::space(std::string_view name) const {
  for (const SpaceStats& space : stats().spaces) {
    if (space.name == name) return space;
  }
  throw std::invalid_argument("no such space");
}

}  // namespace gleaner::test
