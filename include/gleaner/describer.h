#ifndef GLEANER_DESCRIBER_H_
#define GLEANER_DESCRIBER_H_

#include <string_view>

#include "gleaner/field.h"

namespace gleaner {

// Names an object and its references in snapshots and paths, as the script's
// author would. A managed type opts in with a public Describe(), and Roots with
// a second callback. Neither may allocate or store.
//
//   void Describe(gleaner::Describer& describer) const {
//     describer.Name(type->name->view());
//     describer.Edge(prototype, "__proto__");
//   }
//
// The defaults are the C++ type, and a Field's offset or an element's index.
class Describer {
 public:
  // What to group the object under.
  virtual void Name(std::string_view name) = 0;

  // Shows the object as a string.
  virtual void Text(std::string_view text) = 0;

  // Names a reference that is traced: this object's, or one in an array that
  // only this object refers to. Pass the Field itself, not a copy.
  template <typename F>
  void Edge(const F& field, std::string_view name) {
    NamePlace(static_cast<const void*>(&field), name);
  }
  template <internal::Wide T>
  void Edge(const Field<T>& field, std::string_view name) {
    internal::ForEachTarget(
        *field, [&](const auto& reference) { Edge(reference, name); });
  }

 protected:
  virtual ~Describer() = default;

 private:
  virtual void NamePlace(const void* place, std::string_view name) = 0;
};

}  // namespace gleaner

#endif  // GLEANER_DESCRIBER_H_
