// What must not compile. Each comment has a part of the error for its line.

#include <cstdint>
#include <map>
#include <set>
#include <string>
#include <vector>

#include "gleaner/gleaner.h"
#include "gleaner/heap/slabs.h"

namespace misuse {

using gleaner::Field;
using gleaner::Length;
using gleaner::Object;
using gleaner::Tracer;
using gleaner::WithElements;

struct Pair : Object {
  void Trace(Tracer& tracer) { tracer(tail, weak); }
  Field<Pair> tail;
  gleaner::WeakField<Pair> weak;
  Pair* raw = nullptr;
};
struct Unmanaged {};
struct Untraced : Object {
  Field<Pair> field;
};
struct alignas(32) Wide : Object {};
struct Polymorphic : Pair {
  virtual ~Polymorphic() = default;
};
struct Allocating : Object {
  explicit Allocating(gleaner::Mutator& /*mutator*/) {}
};
struct Row : WithElements<Row, int> {
  explicit Row(Length length) : WithElements(length) {}
};
struct LongerRow : Row {
  explicit LongerRow(Length length) : Row(length) {}
};

void Commit([[maybe_unused]] gleaner::Mutator& m,
            [[maybe_unused]] const gleaner::Handle<Pair>& h,
            [[maybe_unused]] Tracer& tracer,
            [[maybe_unused]] gleaner::RootTracer& roots) {
#ifdef MISUSE
  std::set<Pair*> set;
  auto map =
      m.New<gleaner::HashMap<gleaner::NanBoxed, int, gleaner::ByContent>>();
  h->tail = h->tail;                        // deleted
  h->tail = m.NewRaw<Pair>();               // operator=
  h->weak = h->weak;                        // deleted
  new Pair;                                 // deleted
  std::vector<Field<Pair>> fields;          // cannot live in a native container
  std::map<int, Field<Pair>> by_key;        // cannot live in a native map
  tracer(h->raw);                           // takes only Fields
  roots(set);                               // must be able to update
  m.New<Unmanaged>();                       // must derive publicly
  m.New<Untraced>();                        // needs a public
  m.New<Wide>();                            // at most 16 bytes
  m.New<Polymorphic>();                     // must start with its managed base
  m.New<Allocating>(m);                     // must not allocate
  m.New<LongerRow>(1);                      // cannot be extended
  m.New<gleaner::Array<std::string>>(1);    // trivial destructor
  m.New<gleaner::Array<Pair*>>(1);          // must be a Field
  m.New<gleaner::WeakMap<int, Pair>>();     // managed or tagged
  m.New<gleaner::Vector<Pair>>()->Push(h);  // Push
  m.Set(h.get(), &Pair::tail, m.New<Pair>());  // may move the raw host
  m.SetOutsideBytes(h, 1);                     // needs a destructor
  h.Set(&Pair::raw, nullptr, nullptr);         // takes one value
  map.Put(h, 1);                               // tagged keys need
  m.New<gleaner::Vector<Pair>>().Sort();       // references have no order
  gleaner::heap::ObjectCache<Wide>* cache = nullptr;
  cache->New();  // a cached type
#endif
}

}  // namespace misuse
