#ifndef GLEANER_TESTS_GC_BARE_HEAP_H_
#define GLEANER_TESTS_GC_BARE_HEAP_H_

#include <algorithm>
#include <cstddef>
#include <new>

#include "gc/object/types.h"
#include "gc/space/mark_space.h"
#include "gtest/gtest.h"
#include "heap/system_pages.h"
#include "tests/support/objects.h"

namespace gleaner::gc {

using test::kNodeSize;
using test::Node;

// Spaces with no runtime and no collector, in which a test places objects.
class BareHeapTest : public testing::Test {
 protected:
  template <typename T>
  static Header PrototypeOf() {
    return RegisterType(internal::kTypeInfo<T>);
  }

  static Node* PlaceNode(std::byte* start, Node* next = nullptr) {
    PrototypeOf<Node>().StoreIn(Header::ObjectAt(start));
    return ::new (Header::ObjectAt(start)) Node(0, next);
  }

  // A marked Node that has survived a collection.
  Node* NewOldNode(Node* next = nullptr) {
    const Bytes run = space_.swept.Take(sweeper_, kNodeSize);
    space_.swept.GiveBack(sweeper_, run.subspan(kNodeSize));
    Node* const node = PlaceNode(run.data(), next);
    MakeOld(node);
    Block::Mark(run.first(kNodeSize));
    return node;
  }

  // An old Array<Node> of empty elements, too large for a block.
  Array<Node>* NewOldLargeArray(size_t length) {
    const TypeInfo& type = internal::kTypeInfo<Array<Node>>;
    const size_t size = type.base_size + (length * kWordSize);
    std::byte* const start = space_.large.Reserve(type, length, size);
    space_.large.Adopt(start);
    std::fill_n(start, size, std::byte{0});
    Object* const array = Header::ObjectAt(start);
    PrototypeOf<Array<Node>>().Resized(0).StoreIn(array);
    *reinterpret_cast<size_t*>(array) = length;
    MakeOld(array);
    LargeObject::Of(array)->marked = true;
    return static_cast<Array<Node>*>(array);
  }

  static void MakeOld(const Object* object) {
    Header::Of(object)
        .With(Stage::kTenured)
        .With(BarrierState::kUnlogged)
        .StoreIn(object);
  }

  // Makes every further request for memory fail.
  void ExhaustMemory() {
    memory_.SetLimit(memory_.usage().mapped);
    while (memory_.Allocate(Memory::Purpose::kTables, 1024) != nullptr) {
    }
  }

  Memory memory_{heap::SystemPages(), 64 * kMiB, Options()};
  MarkSpace space_{memory_};
  Sweeper sweeper_;
};

}  // namespace gleaner::gc

#endif  // GLEANER_TESTS_GC_BARE_HEAP_H_
