// References that could not be traced. Each comment has a part of the error for
// its line.

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <tuple>
#include <utility>
#include <variant>
#include <vector>

#include "gleaner/gleaner.h"

namespace untraceable {

using gleaner::Array;
using gleaner::HashMap;
using gleaner::NanBoxed;
using gleaner::Vector;

struct Node : gleaner::Object {};
struct Entry {
  int line;
  Node* node;
};
struct Counter {
  int count = 0;
};
struct Head : gleaner::Object {
  int tag = 0;
};
struct Counted : Head, Counter {};

struct Declared;
struct Interface {
  virtual ~Interface() = default;
};
struct Hidden;
struct Other : Interface {};
struct Listed {
  Node* node;
  int* count;
};
struct Key {
  Node* node;
};

struct Callable {
  virtual ~Callable() = default;
};
struct Value : gleaner::Object {
  virtual ~Value() = default;
};
struct Closure : Value, Callable {};
struct Builtin : Callable {};

// Ranges that have references beside their items.
struct Frame {
  auto begin() { return slots.begin(); }
  auto end() { return slots.end(); }

  Node* callee;
  std::vector<Node*> slots;
};
struct Scope : std::map<std::string, Node*> {
  Closure* owner;
};
struct Slice {
  const char* begin() const { return first; }
  const char* end() const { return last; }

  Node* owner;
  const char* first;
  const char* last;
};

// Ranges that have none.
struct Registers {
  Node** begin() { return slots; }
  Node** end() { return slots + count; }

  Node* slots[4];
  size_t count;
};
struct Arguments {
  auto begin() { return slots.begin(); }
  auto end() { return slots.end(); }

  int line;
  std::vector<Node*> slots;
};

}  // namespace untraceable

template <>
struct gleaner::TagTraits<untraceable::Listed> {
  static void ForEachReference(untraceable::Listed& value, auto visit) {
    visit(value.count);
  }
};
template <>
struct gleaner::TagTraits<untraceable::Key> {
  static void ForEachReference(untraceable::Key& value, auto visit) {
    visit(value.node);
  }
};

namespace untraceable {

void Commit([[maybe_unused]] gleaner::Mutator& m,
            [[maybe_unused]] gleaner::RootTracer& roots) {
  Registers registers{};
  Arguments arguments{};
  roots(registers, arguments);
  Builtin builtin;
  m.New<Vector<Callable*>>().Push(&builtin);
#ifdef MISUSE
  // clang-format off
  std::map<std::pair<int, Node*>, int> by_pair;
  std::vector<Entry> entries;
  std::vector<std::pair<std::unique_ptr<Node*>, Node*>> boxed;
  roots(by_pair);  // must be able to update
  roots(entries);  // give a struct of them a Trace()
  roots(boxed);  // takes only Fields
  m.New<Array<std::pair<Node*, int>>>(1);  // must be a Field
  m.New<Array<std::optional<NanBoxed>>>(1);  // must be a Field
  m.New<Array<Entry>>(1);  // must be a Field
  m.New<Vector<std::optional<Node*>>>().Push(nullptr);  // must be a Field
  m.New<HashMap<int, std::tuple<Node*>>>().Put(1, std::tuple<Node*>());  // must be a Field
  m.New<HashMap<std::pair<int, Node*>, int>>().Put(std::pair<int, Node*>(), 1);  // must be a Field
  gleaner::Handle<Counter> counter = m.New<Counted>();  // would lose its object
  gleaner::WeakField<std::variant<int, Node*>> weak;  // cannot be weak
  gleaner::Field<std::variant<Node*, Declared*>> partly;
  roots(partly);  // only declared here
  Listed listed{};
  roots(listed);  // takes pointers to managed types
  m.New<HashMap<Key, int>>().Put(Key(), 1);  // Keys of your own
  gleaner::RootedVector<std::pair<int, Hidden*>> opaque(m);  // only declared here
  gleaner::RootedVector<Interface*> interfaces(m);  // unmanaged interface
  gleaner::Field<std::variant<Node*, Other*>> either;
  roots(either);  // unmanaged interface
  std::vector<std::variant<double, Node*, Callable*>> values;
  roots(values);  // unmanaged interface
  m.New<Vector<Callable*>>().Push(m.New<Closure>());  // as an unmanaged interface
  m.New<HashMap<int, Callable*>>().Put(1, gleaner::Handle<Callable>());  // as an unmanaged interface
  m.New<Array<const Callable*>>(1).Set(0, m.NewRaw<Closure>());  // as an unmanaged interface
  Frame frame{};
  roots(frame);  // beside its items
  Scope scope{};
  roots(scope);  // beside its items
  m.New<Array<Slice>>(1);  // must be a Field
// clang-format on
#endif
}

}  // namespace untraceable
