#ifndef GLEANER_GC_SPACE_OBJECT_FINDER_H_
#define GLEANER_GC_SPACE_OBJECT_FINDER_H_

#include <cstddef>

#include "gc/object/object_model.h"
#include "gc/space/mark_space.h"

namespace gleaner::gc {

// Finds the objects that addresses point into. It is for the start of a pause,
// with no allocation buffer in use. Addresses in rising order cost one walk of
// each block.
class ObjectFinder {
 public:
  explicit ObjectFinder(MarkSpace& space) : space_(space) {}

  // Takes any address. Null unless it is in an object that has not been freed.
  // All that such an object refers to is whole too, even if it is garbage.
  Object* Find(const std::byte* address);

 private:
  MarkSpace& space_;
  Bytes allocation_;        // Of the last address.
  Object* last_ = nullptr;  // The last that was found in it.
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_OBJECT_FINDER_H_
