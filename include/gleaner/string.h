#ifndef GLEANER_STRING_H_
#define GLEANER_STRING_H_

#include <algorithm>
#include <cstddef>
#include <string_view>
#include <utility>

#include "gleaner/describer.h"
#include "gleaner/object.h"

namespace gleaner {

// Immutable bytes, with a NUL after them.
//
//   auto hello = mutator.New<gleaner::String>("hello, ");
//   auto both = mutator.New<gleaner::String>(hello, "world");
//   auto part = mutator.New<gleaner::String>(both->view().substr(2));
class String final : public WithElements<String, char> {
 public:
  // Joins its pieces: Strings, and whatever converts to std::string_view.
  template <typename... Pieces>
  explicit String(Length length, const Pieces&... pieces)
      : WithElements(length, ForOverwrite{}) {
    char* end = elements().data();
    ((end = std::copy_n(View(pieces).data(), View(pieces).size(), end)), ...);
    *end = '\0';
  }

  template <typename... Pieces>
  static size_t LengthFor(const Pieces&... pieces) {
    return (View(pieces).size() + ... + 1);
  }

  size_t size() const { return elements().size() - 1; }

  // Valid until the next safepoint, unless the string is pinned.
  const char* c_str() const { return elements().data(); }
  std::string_view view() const { return {c_str(), size()}; }

  void Describe(Describer& describer) const { describer.Text(view()); }

 private:
  using WithElements::elements;

  static std::string_view View(const String* string) { return string->view(); }
  static std::string_view View(std::string_view text) { return text; }
};

}  // namespace gleaner

#endif  // GLEANER_STRING_H_
