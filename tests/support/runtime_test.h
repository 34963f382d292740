#ifndef GLEANER_TESTS_SUPPORT_RUNTIME_TEST_H_
#define GLEANER_TESTS_SUPPORT_RUNTIME_TEST_H_

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "base/os.h"
#include "gleaner/gleaner.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "heap/system_pages.h"
#include "tests/support/objects.h"

namespace gleaner::gc {
struct Traits;
}  // namespace gleaner::gc

namespace gleaner::heap {
using os::Machine;  // NOLINT(misc-unused-using-decls): released tests name it.
}  // namespace gleaner::heap

namespace gleaner::test {

// The names of the collectors whose `trait` has `value`, or of all if it is
// null.
std::vector<std::string> CollectorsWhere(bool gc::Traits::* trait,
                                         bool value = true);

// Option strings: each collector alone, incremental and concurrent marking,
// both of those lists, and the first plus both with stress and verify.
std::vector<std::string> Collectors();
std::vector<std::string> CycleModes();
std::vector<std::string> CollectorsAndCycleModes();
std::vector<std::string> CollectorsAlsoStressed();

std::string NameOfOptions(const testing::TestParamInfo<std::string>& info);

// Starts a marking cycle, or ends the one under way. Nothing happens under
// marking=atomic.
void ToggleCycle(Mutator& mutator);

// A runtime made from the test's parameter and $GLEANER_TEST_OPTIONS.
class RuntimeTest : public testing::TestWithParam<std::string> {
 protected:
  RuntimeTest() { Restart(""); }

  // Replaces the runtime with one that has more options.
  void Restart(const std::string& options,
               heap::PageSource& pages = heap::SystemPages());

  Runtime& runtime() { return *runtime_; }
  Mutator& mutator() { return *mutator_; }

  template <typename T, typename... Args>
  Handle<T> New(Args&&... args) {
    return mutator_->New<T>(std::forward<Args>(args)...);
  }
  void Collect() { mutator_->Collect(); }
  void CollectMinor() { mutator_->Collect(CollectionKind::kMinor); }
  // Collections of both kinds, enough to move and promote whatever can be.
  void Age();

  Stats stats() const { return runtime_->GetStats(); }
  uint64_t collections() const {
    return stats().minor_collections + stats().full_collections;
  }
  // All the counted work.
  uint64_t work() const;
  size_t LiveBytesAfterCollecting();
  SpaceStats space(std::string_view name) const;

  os::Machine machine_ = os::Machine::Current();
  std::unique_ptr<Runtime> runtime_;
  std::optional<Mutator> mutator_;
};

// Declares a suite that runs once for each of some option strings.
#define GLEANER_SUITE(name, ...)                                        \
  class name : public RuntimeTest {};                                   \
  INSTANTIATE_TEST_SUITE_P(                                             \
      , name, testing::ValuesIn(std::vector<std::string>(__VA_ARGS__)), \
      NameOfOptions)

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_SUPPORT_RUNTIME_TEST_H_
