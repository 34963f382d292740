// Managed types and graphs that many tests use.

#ifndef GLEANER_TESTS_SUPPORT_OBJECTS_H_
#define GLEANER_TESTS_SUPPORT_OBJECTS_H_

#include <cstddef>
#include <cstdint>
#include <utility>

#include "gleaner/gleaner.h"

namespace gleaner::test {

inline constexpr size_t kKiB = 1024;
inline constexpr size_t kMiB = 1024 * kKiB;

struct Node : Object {
  explicit Node(int64_t value, Node* next = nullptr, Node* other = nullptr)
      : value(value), next(next), other(other) {}
  void Trace(Tracer& tracer) { tracer(next, other); }

  int64_t value;
  Field<Node> next;
  Field<Node> other;
};

inline constexpr size_t kNodeSize = sizeof(Node) + 8;

// Adds one to `*deaths` when destroyed.
struct Mortal : Object {
  explicit Mortal(int* deaths, Mortal* next = nullptr)
      : deaths(deaths), next(next) {}
  ~Mortal() { ++*deaths; }
  void Trace(Tracer& tracer) { tracer(next); }

  int* deaths;
  Field<Mortal> next;
};

// An object whose one member is a field of any kind.
template <typename F>
struct Box : Object {
  template <typename... Args>
  explicit Box(Args... args) : field(std::move(args)...) {}
  void Trace(Tracer& tracer) { tracer(field); }

  F field;
};

using Blob = Array<uint8_t>;

// The values length - 1 down to 0, through `next`.
Handle<Node> MakeList(Mutator& mutator, int64_t length);
bool IsWholeList(const Node* head, int64_t length);

// 2^(depth + 1) - 1 nodes.
Handle<Node> MakeTree(Mutator& mutator, int depth);
int64_t CountTree(const Node* root);

// Allocates and drops about `bytes` of Nodes.
void MakeGarbage(Mutator& mutator, size_t bytes);

// Adds to a list from MakeList() until the heap is full. Returns its length.
int64_t FillHeap(Mutator& mutator, Handle<Node>& list);

// Unlinks every second node of a list.
void DropEveryOther(Mutator& mutator, const Handle<Node>& list);

// A list with a hole of one Node between each two, under any collector.
Handle<Node> MakeHoles(Mutator& mutator, size_t count);

inline uintptr_t AddressOf(const void* object) {
  return reinterpret_cast<uintptr_t>(object);
}

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_SUPPORT_OBJECTS_H_
