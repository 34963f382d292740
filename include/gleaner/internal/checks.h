// What checked mode adds to the inline paths. Callers test kChecked first.

#ifndef GLEANER_INTERNAL_CHECKS_H_
#define GLEANER_INTERNAL_CHECKS_H_

#include <algorithm>
#include <cstdint>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "gleaner/internal/build.h"

namespace gleaner {

class Object;
class Tracer;

namespace internal {

struct MutatorState;

// What dead objects are overwritten with. It is no valid header or address.
inline constexpr uint64_t kScrubbedWord = 0xDBDB'DBDB'DBDB'DBDB;

template <typename T>
constexpr std::string_view NameOf() {
  std::string_view name = __PRETTY_FUNCTION__;
  name.remove_prefix(name.find("T = ") + 4);
  return name.substr(0, std::min(name.find(';'), name.rfind(']')));
}

// Each is fatal if what it checks is wrong.
void CheckThread(const MutatorState& state, const char* what);
void CheckAllocation(const MutatorState& state);
void CheckReference(const MutatorState& state, const Object* object,
                    const char* call, std::string_view type);
void CheckBeforeStore(const MutatorState& state, const Object* host);
// `trace_field` reports the field at `place` and nothing else.
void CheckTraced(const MutatorState& state, const Object* host,
                 const void* place,
                 absl::FunctionRef<void(Tracer&)> trace_field);
[[noreturn]] void FailStaleRead(std::string_view field_type);

// A Field at `place` starts out with a target.
void NoteFieldBorn(const void* place);

// Spans a constructor: it must not allocate, and Trace() must report the Fields
// that it fills.
class ConstructionCheck {
 public:
  explicit ConstructionCheck(const MutatorState& state) : state_(state) {
    if constexpr (kChecked) Begin();
  }
  ConstructionCheck(const ConstructionCheck&) = delete;
  ConstructionCheck& operator=(const ConstructionCheck&) = delete;
  ~ConstructionCheck() {
    if constexpr (kChecked) End();
  }

  void Finish(Object* object) const;

 private:
  void Begin() const;
  void End() const;

  const MutatorState& state_;
};

}  // namespace internal
}  // namespace gleaner

#endif  // GLEANER_INTERNAL_CHECKS_H_
