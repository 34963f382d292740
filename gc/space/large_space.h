#ifndef GLEANER_GC_SPACE_LARGE_SPACE_H_
#define GLEANER_GC_SPACE_LARGE_SPACE_H_

#include <cstddef>

#include "gc/memory.h"
#include "gc/object_model.h"
#include "gc/space/large_object.h"

namespace gleaner::gc {

// Objects too big for a block, each straight from the allocator. None moves.
class LargeSpace {
 public:
  explicit LargeSpace(Memory& memory) : memory_(memory) {}

  // Where the header of an unmarked object goes, or null.
  std::byte* Allocate(const TypeInfo& type, size_t length, size_t size);
  void Free(LargeObject* large);

  void ClearMarks();

  // Frees the objects that are not marked.
  void Settle();

  // A cycle unmarks all objects, and takes them out of Settle()'s reach until
  // it ends. EndCycle() returns the size of those that it marked.
  void StartCycle(Cycle& cycle, bool born_marked);
  size_t EndCycle();

  // Visits the objects that were marked when last settled.
  template <typename Visit>
  void ForEachSettledObject(Visit visit) const {
    for (const List<LargeObject>* list : {&settled_, &in_cycle_}) {
      list->ForEach([&](LargeObject* large) {
        if (large->marked) visit(large->object());
      });
    }
  }

  size_t used_bytes() const { return used_bytes_; }
  size_t settled_bytes() const { return used_bytes_ - new_bytes_; }

 private:
  Memory& memory_;
  List<LargeObject> settled_;
  List<LargeObject> unsettled_;
  List<LargeObject> in_cycle_;
  bool born_marked_ = false;
  size_t used_bytes_ = 0;
  size_t new_bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_LARGE_SPACE_H_
