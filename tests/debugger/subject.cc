// What tools/test-debugger prints in gdb. A comment with an arrow has an
// expression, and a pattern for its value.

#include <cstdlib>
#include <variant>
#include <vector>

#include "gleaner/gleaner.h"

namespace {

using gleaner::NanBoxed;
using gleaner::String;
using Value = std::variant<double, String*>;

struct Item : gleaner::Object {
  explicit Item(String* name)
      : name(name), value(2.5), others(std::vector<Item*>(1)) {}
  void Trace(gleaner::Tracer& tracer) { tracer(name, next, value, others); }

  gleaner::Field<String> name;
  gleaner::Field<Item> next;
  gleaner::Field<Value> value;
  gleaner::NativeField<std::vector<Item*>> others;
};

[[gnu::noinline]] void Stop() { std::getenv(""); }

}  // namespace

int main() {
  const auto runtime = gleaner::Runtime::Create("").value();
  gleaner::Mutator mutator(*runtime);

  // text => Handle to 0x[0-9a-f]+ "oak"$
  const auto text = mutator.New<String>("oak");
  // empty => empty Handle$
  const gleaner::Handle<Item> empty;
  // item => name = 0x[0-9a-f]+ "oak", next = .*Item \*\) 0x
  // item => value = .*2\.5.*others = std::vector of length 1
  const auto item = mutator.New<Item>(text);
  item.Set(&Item::next, item);
  // number => Handle to 1\.5$
  const auto number = mutator.Root(NanBoxed::FromDouble(1.5));
  // integer => = -7$
  [[maybe_unused]] const auto integer = gleaner::LowBitTagged::FromInteger(-7);
  // wide => Handle to .*0\.25
  const auto wide = mutator.Root(Value(0.25));
  // array => Array of 2 = \{immediate 0, object 0x[0-9a-f]+\}$
  const auto array = mutator.New<gleaner::Array<NanBoxed>>(2);
  array.Set(1, text);
  // vector => Vector of 1 = \{0x[0-9a-f]+ "oak"\}$
  const auto vector = mutator.New<gleaner::Vector<String>>();
  vector.Push(text);
  // map => HashMap of 1 = \{\[0x[0-9a-f]+ "oak"\] = 300\}$
  const auto map = mutator.New<gleaner::HashMap<String, int>>();
  map.Put(text, 300);
  // ordered => OrderedMap of 2 = \{\[9\] = 1, \[3\] = 2\}$
  const auto ordered = mutator.New<gleaner::OrderedMap<int, int>>();
  ordered.Put(9, 1);
  ordered.Put(3, 2);
  // rooted => rooted std::vector of length 1.*4\.5
  const gleaner::RootedVector<Value> rooted(mutator, {4.5});
  Stop();
}
