#include "gc/weak/destructor_list.h"

#include <cstddef>
#include <iterator>
#include <set>

#include "tests/gc/bare_heap.h"

namespace gleaner::gc {
namespace {

class DestructorListTest : public BareHeapTest {
 protected:
  using Objects = std::multiset<Object*>;

  // Only its header and its record are ever used.
  Object* AddOne() {
    const Header header = PrototypeOf<test::Mortal>();
    const Bytes run = space_.swept.Take(sweeper_, header.size());
    space_.swept.GiveBack(sweeper_, run.subspan(header.size()));
    Object* const object = Header::ObjectAt(run.data());
    header.StoreIn(object);
    list_.Add(object);
    return object;
  }

  Objects Add(size_t count) {
    Objects objects;
    while (objects.size() < count) objects.insert(AddOne());
    return objects;
  }

  Objects Listed() const {
    Objects objects;
    DestructorList::Walk(list_).Finish(
        [&](Object* object) { objects.insert(object); });
    return objects;
  }

  DestructorList list_;
};

TEST_F(DestructorListTest, AnyObjectMayLeave) {
  Objects objects = Add(100);
  for (ptrdiff_t i = 0; !objects.empty(); i += 7) {
    const auto leaving = std::next(objects.begin(), i % std::ssize(objects));
    list_.Remove(*leaving);
    objects.erase(leaving);
    ASSERT_EQ(Listed(), objects);
  }
}

TEST_F(DestructorListTest, AWalkMayRemoveWhatItVisitsAndSeesNothingNewer) {
  const Objects older = Add(100);
  Objects newer;
  Objects visited;
  for (DestructorList::Walk walk(list_); !walk.is_done();) {
    walk.Step([&](Object* object) {
      visited.insert(object);
      list_.Remove(object);
    });
    newer.merge(Add(5));
  }
  EXPECT_EQ(visited, older);
  EXPECT_EQ(Listed(), newer);
}

}  // namespace
}  // namespace gleaner::gc
