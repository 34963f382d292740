#ifndef GLEANER_GC_WEAK_DESTRUCTORS_H_
#define GLEANER_GC_WEAK_DESTRUCTORS_H_

#include <cstddef>

#include "gc/object_model.h"
#include "gc/trace/traversal.h"
#include "gleaner/stats.h"

namespace gleaner::gc {

// The objects that have a destructor to run, listed through a record at the end
// of each. None of them moves, and each is old once it has survived.
class Destructors {
 public:
  void Add(Object* object);

  // Destroys the unreached objects that a collection of `kind` can tell.
  void Sweep(const Traversal& traversal, CollectionKind kind);

  // Destroys an object that has survived a Sweep().
  void DestroyOld(Object* object);

  void DestroyAll();

  // Returns by how much the object's declaration grew.
  size_t SetOutsideBytes(Object* object, size_t bytes);
  size_t outside_bytes() const { return outside_bytes_; }
  size_t UnreachedOutsideBytes(const Traversal& traversal) const;

 private:
  void Destroy(Object*& list, Object* object);

  Object* young_ = nullptr;
  Object* old_ = nullptr;
  size_t outside_bytes_ = 0;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_WEAK_DESTRUCTORS_H_
