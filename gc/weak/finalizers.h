#ifndef GLEANER_GC_WEAK_FINALIZERS_H_
#define GLEANER_GC_WEAK_FINALIZERS_H_

#include <cstdint>
#include <memory>
#include <unordered_map>

#include "absl/functional/function_ref.h"
#include "gc/object/object_model.h"
#include "gc/space/memory.h"
#include "gc/trace/traversal.h"
#include "gleaner/internal/finalizer.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// The finalizers that wait for their objects to become unreachable, and the
// queue of those that wait to be run. Their records are in Memory.
class Finalizers {
 public:
  using Finalizer = internal::Finalizer;

  struct Deleter {
    void operator()(Finalizer* finalizer) const;
    Memory* memory;
  };
  using Owned = std::unique_ptr<Finalizer, Deleter>;

  explicit Finalizers(Memory& memory) : memory_(memory) {}

  void Add(Finalizer* finalizer) { young_.PushBack(finalizer); }
  // Destroys the record instead, if its object has one from AddOnce() that was
  // not dequeued yet.
  void AddOnce(Finalizer* finalizer);

  // Makes each collection queue the last registered first.
  void set_reversed(bool reversed) { is_reversed_ = reversed; }
  // Queues all that wait, whether or not their objects are reachable.
  void QueueAll();

  // The first in the queue, or null.
  Owned Dequeue();

  // Destroys every record without running it.
  void DiscardAll();

  // Queued objects are roots. Returns their number.
  size_t TraceQueued(SlotTracer& tracer);

  // Reports the objects of waiting finalizers, as if those were strong.
  void TraceWaiting(SlotTracer& tracer, CollectionKind kind);

  // From here, the next full FindFinalizable() looks only at the finalizers
  // that Sift() has not found to be of marked objects.
  void StartSifting();
  void Sift(size_t most);
  bool is_sifted() const { return sifted_ == old_.head()->previous(); }

  // A collection's three steps: flag the unreached objects kFinalizable (false
  // if there are none), keep them, and then queue them without the flag.
  bool FindFinalizable(Traversal& traversal, CollectionKind kind);
  void ForEachFinalizable(absl::FunctionRef<void(Slot)> visit) const;
  void QueueFinalizable();

 private:
  Owned Own(Finalizer* finalizer) {
    finalizer->Unlink();
    return Owned(finalizer, {&memory_});
  }

  void Queue(List<Finalizer>& batch);
  void Condemn(Finalizer* finalizer);
  void ResetSifting();

  Memory& memory_;
  bool is_reversed_ = false;
  // These two are one list, in the order of registration.
  List<Finalizer> old_;
  List<Finalizer> young_;  // Those that a minor collection must look at.
  // The last of old_ that was sifted, or its head; and in order, those up to
  // there whose objects were not marked then.
  const Link* sifted_ = old_.head();
  Finalizer* suspects_ = nullptr;
  Finalizer** suspects_end_ = &suspects_;
  List<Finalizer> finalizable_;
  List<Finalizer> queued_;
  // Those from AddOnce(), by their objects' identity hashes.
  std::unordered_multimap<uint64_t, const Finalizer*> unique_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_FINALIZERS_H_
