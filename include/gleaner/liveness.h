#ifndef GLEANER_LIVENESS_H_
#define GLEANER_LIVENESS_H_

#include <cstdint>

#include "gleaner/fatal.h"
#include "gleaner/object.h"
#include "gleaner/stats.h"

namespace gleaner {

// Why a WeakHook is called. One traversal of the heap has these in this order.
enum class WeakPhase : uint8_t {
  // To keep objects, such as the values of live keys. It is repeated until no
  // hook keeps anything new, and again after kBeforeFinalizers.
  kKeep,
  // Objects with finalizers are about to be revived. Clear the entries that
  // should not see them again. It is left out if there are none.
  kBeforeFinalizers,
  // What is not live now is dead. Pass every reference to Survivor(), and store
  // the result or drop the entry.
  kClear,
};

// What a WeakHook may ask of the collection that calls it. Each function takes
// an object's address from before the collection or a newer one, or null.
class Liveness {
 public:
  Liveness(const Liveness&) = delete;
  Liveness& operator=(const Liveness&) = delete;

  // Why the hook is being called.
  WeakPhase phase() const { return phase_; }

  // Whether this is a minor collection, or the end of an epoch under refcount.
  // Either takes all old objects to be live.
  bool IsMinor() const { return kind_ == CollectionKind::kMinor; }

  // Where the object is now, or null if it is not live, so far. Use it only at
  // that address. Its weak references need no barrier there, but it must gain
  // none that its Trace() reports.
  template <typename T>
  T* Survivor(T* object) {
    return object != nullptr ? static_cast<T*>(Find(object, false)) : nullptr;
  }

  // Makes the object live, with all that it reaches, and returns where it is
  // now. Only in kKeep.
  template <typename T>
  T* Keep(T* object) {
    if (phase_ != WeakPhase::kKeep) {
      internal::Fatal("a weak hook may keep objects only in its first phase");
    }
    return object != nullptr ? static_cast<T*>(Find(object, true)) : nullptr;
  }

  // Whether minor collections will leave this survivor alone from now on. A
  // hook may skip an entry in those once all of its objects are old.
  bool IsOld(const Object* survivor) const { return !StaysYoung(survivor); }

 protected:
  Liveness(WeakPhase phase, CollectionKind kind) : phase_(phase), kind_(kind) {}
  virtual ~Liveness() = default;

 private:
  virtual Object* Find(Object* object, bool keep) = 0;
  virtual bool StaysYoung(const Object* object) const = 0;

  const WeakPhase phase_;
  const CollectionKind kind_;
};

}  // namespace gleaner

#endif  // GLEANER_LIVENESS_H_
