// Marks, for an object of any size.

#ifndef GLEANER_GC_SPACE_MARKS_H_
#define GLEANER_GC_SPACE_MARKS_H_

#include <atomic>

#include "gc/object_model.h"
#include "gc/space/block.h"
#include "gc/space/large_object.h"
#include "gc/space/mark_bitmap.h"

namespace gleaner::gc {

inline bool IsMarked(const Object* object) {
  return Header::Of(object).is_large() ? LargeObject::Of(object)->marked.load()
                                       : Block::IsMarked(object);
}

// False if it was marked already.
template <Sharing kSharing = Sharing::kSolo>
[[gnu::always_inline]] inline bool TryMark(const Object* object,
                                           Header header) {
  if (header.is_large()) [[unlikely]] {
    std::atomic<bool>& marked = LargeObject::Of(object)->marked;
    return !marked && !marked.exchange(true);
  }
  return Block::TryMark<kSharing>(object, header.size());
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_MARKS_H_
