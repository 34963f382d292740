// Objects that a C program needs at one address, or at an aligned one.

#include <cstdint>
#include <vector>

#include "tests/runtime/c/c_test.h"

namespace gleaner::test {
namespace {

GLEANER_C_SUITE(CPinningTest, EveryMode());

TEST_P(CPinningTest, OneObjectOfAMovableTypeStaysUntilItDies) {
  auto* const node = static_cast<CNode*>(
      gleaner_new_pinned(mutator_, NodeType(), sizeof(CNode)));
  const gleaner_local local = gleaner_push(mutator_, node);
  CNode* const next = NewNode(7);
  GLEANER_SET(mutator_, node, next, next);
  Age();
  ASSERT_EQ(Get(local), node);
  EXPECT_EQ(node->next->value, 7);
  gleaner_pop_to(mutator_, local);
  EXPECT_EQ(LiveBytesAfterCollecting(), 0);
}

TEST_P(CPinningTest, TheResizedCopyOfAPinnedObjectStaysToo) {
  void* object = gleaner_new_pinned(mutator_, NodeType(), sizeof(CNode));
  for (const size_t size : {size_t{64}, 20 * kKiB, size_t{32}}) {
    object = gleaner_resize(mutator_, object, size);
    const gleaner_local local = gleaner_push(mutator_, object);
    Age();
    ASSERT_EQ(Get<void>(local), object) << size;
  }
}

TEST_P(CPinningTest, ATypeMayAskForAlignmentTo16) {
  gleaner_type_spec spec = SpecOf("aligned", 16);
  spec.aligned_to_16 = true;
  const gleaner_type* const type = gleaner_type_register(&spec);
  std::vector<void*> made;
  for (const size_t size : {16U, 16U, 24U, 16U, 304U, 312U, 8184U, 20'000U}) {
    for (int i = 0; i < 3; ++i) {
      made.push_back(gleaner_new(mutator_, type, size));
      gleaner_push(mutator_, made.back());
      made.push_back(gleaner_resize(mutator_, made.back(), size + 8));
      gleaner_push(mutator_, made.back());
    }
  }
  Age();
  for (size_t i = 0; i < made.size(); ++i) {
    EXPECT_EQ(gleaner_get(mutator_, {i}), made[i]);
    EXPECT_EQ(reinterpret_cast<uintptr_t>(made[i]) % 16, 0);
  }
}

}  // namespace
}  // namespace gleaner::test
