// What checked mode adds to the inline paths. Callers test kChecked first.

#ifndef GLEANER_INTERNAL_CHECKS_H_
#define GLEANER_INTERNAL_CHECKS_H_

#include <cstdint>
#include <string_view>

#include "absl/functional/function_ref.h"
#include "gleaner/internal/build.h"
#include "gleaner/internal/compiler.h"

namespace gleaner {

class Object;
class Tracer;

namespace internal {

struct MutatorState;

// Which API's names a message uses.
enum class Language : uint8_t { kCpp, kC };

// What dead objects are overwritten with. It is no valid header or address.
inline constexpr uint64_t kScrubbedWord = 0xDBDB'DBDB'DBDB'DBDB;

template <typename T>
constexpr const char* SignatureWith() {
  return GLEANER_INTERNAL_SIGNATURE;
}

// As the compiler spells it. A known type shows where a signature has the name.
template <typename T>
constexpr std::string_view NameOf() {
  constexpr std::string_view kKnown = "double";
  constexpr std::string_view kSample = SignatureWith<double>();
  const std::string_view signature = SignatureWith<T>();
  return signature.substr(kSample.rfind(kKnown),
                          signature.size() + kKnown.size() - kSample.size());
}

// Each is fatal if what it checks is wrong.
GLEANER_INTERNAL_API void CheckThread(const MutatorState& state,
                                      const char* what);
GLEANER_INTERNAL_API void CheckAllocation(const MutatorState& state);
GLEANER_INTERNAL_API void CheckReference(const MutatorState& state,
                                         const Object* object, const char* call,
                                         std::string_view type);
GLEANER_INTERNAL_API void CheckBeforeStore(const MutatorState& state,
                                           const Object* host);
// `trace_field` reports the field at `place` and nothing else.
GLEANER_INTERNAL_API void CheckTraced(
    const MutatorState& state, const Object* host, const void* place,
    absl::FunctionRef<void(Tracer&)> trace_field);
[[noreturn]] GLEANER_INTERNAL_API void FailStaleRead(
    std::string_view field_type);

// A Field at `place` starts out with a target.
GLEANER_INTERNAL_API void NoteFieldBorn(const void* place);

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

  GLEANER_INTERNAL_API void Finish(Object* object) const;

 private:
  GLEANER_INTERNAL_API void Begin() const;
  GLEANER_INTERNAL_API void End() const;

  const MutatorState& state_;
};

}  // namespace internal
}  // namespace gleaner

#endif  // GLEANER_INTERNAL_CHECKS_H_
