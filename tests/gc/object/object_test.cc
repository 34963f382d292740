#include <array>
#include <atomic>
#include <memory>
#include <vector>

#include "gc/object/types.h"
#include "gc/trace/slot_visitor.h"
#include "tests/gc/bare_heap.h"

namespace gleaner::gc {
namespace {

using internal::Module;
using internal::TypeIdentity;
using ObjectModelTest = BareHeapTest;

TypeIdentity IdentityOf(const char* name, size_t size, const Module& module) {
  std::atomic<TypeIdentity> identity{};
  return internal::Resolve(identity, name, size, module);
}

TEST(TypesTest, ANameAndASizeAreOneTypeAcrossModulesButNotWithinOne) {
  static const std::array<Module, 4> kModules{};
  const TypeIdentity first = IdentityOf("Thing", 8, kModules[0]);
  EXPECT_EQ(IdentityOf("Thing", 8, kModules[1]), first);
  EXPECT_EQ(IdentityOf("Thing", 0, kModules[2]), first);
  EXPECT_NE(IdentityOf("Thing", 16, kModules[3]), first);
  EXPECT_NE(IdentityOf("Thing", 8, kModules[0]), first);
  EXPECT_NE(IdentityOf("{anonymous}::Thing", 8, kModules[0]),
            IdentityOf("{anonymous}::Thing", 8, kModules[1]));
}

TEST_F(ObjectModelTest, APrototypeHasTheTypesIndexSizeAndFlags) {
  const Header node = PrototypeOf<Node>();
  EXPECT_EQ(PrototypeOf<Node>().type(), node.type());
  EXPECT_EQ(node.size(), kNodeSize);
  EXPECT_EQ(InfoOf(node), &internal::kTypeInfo<Node>);
  EXPECT_FALSE(node.HasAny(Header::kLeaf | Header::kFixed));
  EXPECT_TRUE(PrototypeOf<test::Mortal>().HasAny(Header::kFixed));
  EXPECT_TRUE(PrototypeOf<String>().HasAny(Header::kLeaf));
}

TEST_F(ObjectModelTest, AContainerCanBeTracedWithoutItsCodeButANodeCannot) {
  EXPECT_FALSE(WithoutCode(internal::kTypeInfo<Node>));
  Array<Node>* const array = NewOldLargeArray(2000);
  std::construct_at(&array->elements().back(), NewOldNode());
  std::vector<Object*> targets;
  SlotVisitor tracer([&](Object* target) { targets.push_back(target); });
  WithoutCode(TypeOf(array))
      .value_or(internal::kTypeInfo<String>)
      .trace(array, tracer);
  tracer.Flush();
  EXPECT_EQ(targets, std::vector<Object*>{array->at(1999)});
}

}  // namespace
}  // namespace gleaner::gc
