// Values of more than a word, for tests.

#ifndef GLEANER_TESTS_SUPPORT_VALUES_H_
#define GLEANER_TESTS_SUPPORT_VALUES_H_

#include <cstdint>
#include <variant>

#include "gleaner/gleaner.h"
#include "tests/support/objects.h"

namespace gleaner::test {

using Variant = std::variant<std::monostate, double, bool, String*, Node*>;

// A tag and a union.
struct Union {
  enum class Tag : uint8_t { kNumber, kNode };

  Union() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): as interpreters have it.
  Union(Node* node) : tag(Tag::kNode), node(node) {}
  explicit Union(uint64_t number) : number(number) {}

  Tag tag = Tag::kNumber;
  union {
    uint64_t number = 0;
    Node* node;
  };
};

// A struct of Fields.
struct Labelled {
  Labelled() = default;
  // NOLINTNEXTLINE(google-explicit-constructor): like the other values.
  Labelled(Node* node) : label(7), node(node) {}
  void Trace(Tracer& tracer) { tracer(node); }

  int label = 0;
  Field<Node> node;
};

}  // namespace gleaner::test

template <>
struct gleaner::TagTraits<gleaner::test::Union> {
  static void ForEachReference(test::Union& value, auto visit) {
    if (value.tag == test::Union::Tag::kNode) visit(value.node);
  }
};

#endif  // GLEANER_TESTS_SUPPORT_VALUES_H_
