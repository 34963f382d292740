// Variants and tagged unions as Fields, elements, keys, roots and arguments.

#include <cstdint>
#include <optional>
#include <string>
#include <unordered_set>
#include <utility>
#include <variant>
#include <vector>

#include "tests/support/runtime_test.h"
#include "tests/support/values.h"

namespace gleaner::test {
namespace {

GLEANER_SUITE(WideValuesTest, CollectorsAlsoStressed());

template <typename V>
int64_t NumberIn(const V& value) {
  const Node* const node = As<Node>(value);
  return node != nullptr ? node->value : -1;
}

// A variant that cannot be copied as bytes.
using WithText = std::variant<std::string, Node*, NanBoxed>;

template <typename Run>
void ForEachWideType(Run run) {
  run(Variant());
  run(Union());
  run(WithText());
}

TEST_P(WideValuesTest, AFieldKeepsAndFollowsItsTarget) {
  ForEachWideType([&]<typename V>(const V& empty) {
    using Host = Box<Field<V>>;
    const auto host = New<Host>(V(New<Node>(1).get()));
    Age();
    EXPECT_EQ(NumberIn(host->field), 1);
    host.Set(&Host::field, New<Node>(2));
    Age();
    EXPECT_EQ(NumberIn(*host->field), 2);
    const WeakGlobal<Node> weak(mutator().Root(As<Node>(host->field)));
    host.Set(&Host::field, empty);
    Collect();
    EXPECT_FALSE(weak.Get(mutator()));
  });
}

TEST_P(WideValuesTest, ANumberThatLooksLikeAnAddressIsLeftAlone) {
  Handle<Node> node = New<Node>(1);
  const WeakGlobal<Node> weak(node);
  const auto host = New<Box<Field<Union>>>();
  const uint64_t address = AddressOf(node.get());
  host.Set(&Box<Field<Union>>::field, Union(address));
  node.reset();
  Age();
  EXPECT_EQ(host->field->number, address);
  EXPECT_FALSE(weak.Get(mutator()));
}

TEST_P(WideValuesTest, EveryKindOfRootKeepsAndFollowsOne) {
  ForEachWideType([&]<typename V>(V raw) {
    const Roots roots(runtime(), [&](RootTracer& tracer) { tracer(raw); });
    raw = New<Node>(1).get();
    const Handle<V> rooted = mutator().Root(V(New<Node>(2).get()));
    Handle<V> assigned;
    assigned = Handle<V>(New<Node>(3));
    const Global<V> global(Handle<V>(New<Node>(4)));
    RootedVector<V> vector(mutator());
    vector.push_back(New<Node>(5));
    const std::vector<Handle<V>> copies(3, Handle<V>(New<Node>(6)));
    Age();
    EXPECT_EQ(NumberIn(raw), 1);
    EXPECT_EQ(NumberIn(rooted), 2);
    EXPECT_EQ(NumberIn(assigned), 3);
    EXPECT_EQ(NumberIn(global.Get(mutator())), 4);
    EXPECT_EQ(NumberIn(vector[0]), 5);
    EXPECT_EQ(NumberIn(copies[2]), 6);
  });
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(WideValuesTest, AGlobalThatWasMovedFromCanStillBeRead) {
  Global<Variant> first(Handle<Variant>(New<Node>(1)));
  const Global<Variant> second = std::move(first);  // NOLINT(*-move-const-arg)
  // NOLINTNEXTLINE(bugprone-use-after-move)
  EXPECT_EQ(first.Get(mutator()), second.Get(mutator()));
}

TEST_P(WideValuesTest, FieldsCompareAndHandlesHash) {
  const Handle<Variant> node = New<Node>(1);
  const std::unordered_set<Handle<Variant>> set = {node, {}};
  const auto host = New<Box<Field<Variant>>>(node);
  const auto vector = New<Vector<Variant>>();
  vector.Append({1.0, true});
  Age();
  EXPECT_TRUE(set.contains(node));
  EXPECT_FALSE(set.contains(mutator().Root(vector[0])));
  EXPECT_TRUE(host->field == node.get() && node == host->field);
  EXPECT_TRUE(host->field != vector->elements()[1] &&
              vector->elements()[0] == 1.0);
}

struct Described : Box<Field<Union>> {
  using Box::Box;
  void Describe(Describer& describer) const { describer.Edge(field, "named"); }
};

TEST_P(WideValuesTest, APathNamesAReferenceInsideOne) {
  const auto host = New<Described>(New<Node>(1));
  EXPECT_THAT(PathFromRoot(mutator(), mutator().Root(host->field->node)),
              testing::HasSubstr("named"));
}

TEST_P(WideValuesTest, RootsBecomeEmptyWithTheirRuntime) {
  const Handle<Variant> handle = New<Node>(1);
  const Global<Variant> global(handle);
  const RootedVector<Variant> vector(mutator(), {handle.get()});
  Restart("");
  EXPECT_EQ(handle.get(), Variant());
  EXPECT_TRUE(vector.empty());
  EXPECT_EQ(As<Node>(global.Get(mutator())), nullptr);
}

TEST_P(WideValuesTest, AnArgumentSurvivesTheCollectionOfItsCall) {
  Restart("stress=1");
  ForEachWideType([&]<typename V>(const V& /*empty*/) {
    const V raw = mutator().NewRaw<Node>(1);
    const auto first = New<Box<Field<V>>>(raw);
    const auto second = New<Box<Field<V>>>(first->field);
    const auto third = New<Box<Field<V>>>(*second->field);
    Age();
    EXPECT_EQ(NumberIn(third->field), 1);
  });
}

TEST_P(WideValuesTest, ElementsOfALargeOldArrayTakeYoungTargets) {
  const auto run = [&]<typename V>(const V& /*empty*/) {
    const auto array = New<Array<V>>(2000);
    Age();
    array.Set(1999, New<Node>(1));
    array.Fill(100, 900, New<Node>(2));
    CollectMinor();
    array.Copy(1000, array->elements().subspan(1998));
    Age();
    EXPECT_EQ(NumberIn(array->at(0)), -1);
    EXPECT_EQ(NumberIn(array->at(999)), 2);
    EXPECT_EQ(NumberIn(array->at(1001)), 1);
  };
  run(Variant());
  run(Union());
}

TEST_P(WideValuesTest, AVariantKeyGoesByTextOrIdentityOrNumber) {
  const auto map = New<HashMap<Variant, Variant>>();
  const Handle<Node> node = New<Node>(1);
  map.Put(node, 1.0);
  map.Put(New<String>("key"), New<Node>(2));
  map.Put(0.0, true);
  map.Put(false, 4.0);
  map.Put(Variant(), 5.0);
  Age();
  EXPECT_EQ(map->size(), 5);
  EXPECT_EQ(map->Find(node), Variant(1.0));
  const Handle<String> same = New<String>("key");
  EXPECT_EQ(NumberIn(map->Find(same).value_or(0.0)), 2);
  EXPECT_EQ(map->Find(-0.0), Variant(true));
  EXPECT_EQ(map->Find(false), Variant(4.0));
  EXPECT_EQ(map->Find(Variant()), Variant(5.0));
  const Handle<Node> other = New<Node>(1);
  EXPECT_EQ(map->Find(other), std::nullopt);
  EXPECT_EQ(NumberIn(map->Find("key").value_or(0.0)), 2);
  EXPECT_EQ(map->Find("other"), std::nullopt);
  EXPECT_TRUE(map.Erase(same));
}

struct UnionKeys {
  static uint64_t Hash(const Union& key) {
    return key.tag == Union::Tag::kNode ? IdentityHash(key.node) : key.number;
  }
  static bool Equal(const Union& a, const Union& b) {
    return a.tag == b.tag && a.number == b.number;
  }
};

TEST_P(WideValuesTest, AStructIsAKeyWithKeysOfItsOwn) {
  const auto map = New<OrderedMap<Union, int, UnionKeys>>();
  const Handle<Node> node = New<Node>(1);
  map.Put(node, 1);
  map.Put(Union(uint64_t{9}), 2);
  Age();
  EXPECT_EQ(map->Find(node), 1);
  EXPECT_EQ(map->Find(Union(uint64_t{9})), 2);
}

TEST_P(WideValuesTest, OneSetStoresAWholeStructOfFields) {
  const auto host = New<Box<Labelled>>();
  const auto array = New<Array<Labelled>>(1000);
  const auto map = New<HashMap<int, Labelled>>();
  Age();
  host.Set(&Box<Labelled>::field, Labelled(New<Node>(1).get()));
  array.Set(999, Labelled(New<Node>(2).get()));
  array.Fill(0, 2, Labelled(New<Node>(3).get()));
  map.Put(0, Labelled(mutator().NewRaw<Node>(4)));
  host.Set(&Box<Labelled>::field, host->field);
  Age();
  EXPECT_EQ(host->field.label, 7);
  EXPECT_EQ(host->field.node->value, 1);
  EXPECT_EQ(array->at(999).node->value, 2);
  EXPECT_EQ(array->at(1).node->value, 3);
  EXPECT_EQ(map->Find(0).value_or(Labelled()).node->value, 4);
}

// Its value type is spelled before any of the alternatives is defined.
struct Table;
using Early = std::variant<double, Table*>;
struct Table : Object {
  using Map = OrderedMap<Early, Early>;
  Table(Vector<Early>* items, Map* map) : items(items), map(map) {}
  void Trace(Tracer& tracer) { tracer(items, map); }
  Field<Vector<Early>> items;
  Field<Map> map;
};

TEST_P(WideValuesTest, AnAlternativeCanHaveContainersOfTheVariant) {
  const auto table = New<Table>(New<Vector<Early>>(), New<Table::Map>());
  mutator().Root(table->items).Push(table);
  mutator().Root(table->map).Put(table, table);
  Age();
  EXPECT_EQ(table->items->at(0), Early(table.get()));
  EXPECT_EQ(table->map->Find(table), Early(table.get()));
}

TEST_P(WideValuesTest, AVariantWithoutReferencesStaysAPlainElement) {
  const auto array = New<Array<std::variant<int, double>>>(1);
  array->elements()[0] = 0.5;
  EXPECT_EQ(std::get<double>(array->at(0)), 0.5);
}

}  // namespace
}  // namespace gleaner::test
