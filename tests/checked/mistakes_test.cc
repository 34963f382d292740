// Commits each mistake, and checks what checked mode says. Needs that mode.

#include <cstring>
#include <functional>
#include <thread>
#include <vector>

#include "gleaner/gleaner.h"
#include "gleaner/heap/allocator.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "heap/poison.h"
#include "tests/support/objects.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {

// Not in the anonymous namespace, which compilers spell differently.
struct Forgetful : Object {
  explicit Forgetful(Node* second = nullptr) : second(second) {}
  void Trace(Tracer& tracer) { tracer(first); }

  Field<Node> first;
  Field<Node> second;
  WeakField<Node> weak;
  NativeField<std::vector<Node*>> native;
};

struct Repetitive : Object {
  void Trace(Tracer& tracer) { tracer(field, field); }

  int64_t value = 0;
  Field<Node> field;
};

struct Hoarder : Object {
  int64_t value = 0;
  Handle<Node> handle;
  Global<Node> global;
};

// Calls a function from one of its members.
struct Meddler : Object {
  enum class When : uint8_t { kConstructor, kTrace, kDestructor };

  Meddler(When when, std::function<void()> call)
      : when(when), call(std::move(call)) {
    Do(When::kConstructor);
  }
  ~Meddler() { Do(When::kDestructor); }
  void Trace(Tracer& /*tracer*/) const { Do(When::kTrace); }
  void Do(When now) const {
    if (now == when) call();
  }

  When when;
  std::function<void()> call;
};

[[gnu::noinline]] void StoreInForgottenField(const Handle<Forgetful>& host,
                                             const Handle<Node>& value) {
  host.Set(&Forgetful::second, value);
  EXPECT_TRUE(host);
}

namespace {

class MistakesTest : public RuntimeTest {
 protected:
  MistakesTest() {
    GTEST_FLAG_SET(death_test_style, "threadsafe");
    Restart("stress=1,verify=true");
  }

  // Among survivors, and after more allocation that could take its place.
  Node* Stale() {
    neighbour_ = New<Node>(0);
    Node* const raw = mutator().NewRaw<Node>(1, neighbour_);
    Collect();
    neighbour_ = New<Node>(2, neighbour_);
    return raw;
  }

  Handle<Node> neighbour_;
};

INSTANTIATE_TEST_SUITE_P(, MistakesTest,
                         testing::ValuesIn(CollectorsAndCycleModes()),
                         NameOfOptions);

TEST_P(MistakesTest, AStalePointerIsUsed) {
  static constexpr const char* kRemedy =
      "points to an object that has moved or died: keep a pointer .* in a "
      "Handle";
  Node* const stale = Stale();
  EXPECT_DEATH(mutator().Root(stale),
               std::string("Node given to Root\\(\\) ") + kRemedy);
  EXPECT_DEATH(New<Node>(0, stale),
               std::string("Node given to New\\(\\) ") + kRemedy);
  EXPECT_DEATH(neighbour_.Set(&Node::next, stale),
               std::string("Node given to Set\\(\\) ") + kRemedy);
  EXPECT_DEATH(mutator().Set(stale, &Node::next, nullptr),
               std::string("host given to Set.*") + kRemedy);
  EXPECT_DEATH(stale->other.get(), heap::IsPoisoned(&stale->other)
                                       ? "use-after-poison"
                                       : "a Field<gleaner::test::Node> was "
                                         "read from an object that has moved");
}

TEST_P(MistakesTest, AStalePointerIsLeftInARoot) {
  Node* stale = Stale();
  const Roots roots(runtime(), [&](RootTracer& tracer) { tracer(stale); });
  EXPECT_DEATH(Collect(), "a root points to an object that has moved or died");
  stale = nullptr;
}

TEST_P(MistakesTest, AFieldIsLeftOutOfTrace) {
  const Handle<Node> node = New<Node>(0);
  const Handle<Forgetful> host = New<Forgetful>();
  host.Set(&Forgetful::first, node);
  EXPECT_DEATH(New<Forgetful>(node),
               "the Field at offset 8 of a gleaner::test::Forgetful is left "
               "out of Trace\\(\\): report it");
  EXPECT_DEATH(
      StoreInForgottenField(host, node),
      "offset 8 of .*Forgetful is left out(.|\n)* at .*StoreInForgottenField");
  EXPECT_DEATH(host.Set(&Forgetful::weak, node),
               "offset 16 of .*Forgetful is left out");
  EXPECT_DEATH(host.Edit(&Forgetful::native,
                         [&](auto& nodes) { nodes.push_back(node.get()); }),
               "a NativeField of a .*Forgetful is left out");
}

TEST_P(MistakesTest, AFieldIsTracedTwice) {
  const Handle<Repetitive> host = New<Repetitive>();
  EXPECT_DEATH(host.Set(&Repetitive::field, New<Node>(0)),
               "offset 8 of a gleaner::test::Repetitive is traced twice: "
               "report it once");
}

TEST_P(MistakesTest, AStoreBypassesTheBarrier) {
  const Handle<Node> host = New<Node>(0);
  Age();
  const auto bypass = [&] {
    const Handle<Node> value = New<Node>(1);
    std::construct_at(&host->other, value.get());
    New<Node>(2);
    Collect();
  };
  EXPECT_DEATH(bypass(),
               "offset 16 of a gleaner::test::Node was stored without the "
               "write barrier: change it only with Set");
}

TEST_P(MistakesTest, SomethingAllocatesWhereItMayNot) {
  const auto allocate = [&] { New<Node>(0); };
  const auto meddle = [&](Meddler::When when) {
    Handle<Meddler> meddler =
        New<Meddler>(when, std::function<void()>(allocate));
    Collect();
    meddler.reset();
    Collect();
  };
  EXPECT_DEATH(meddle(Meddler::When::kConstructor),
               "allocating is not allowed inside a constructor: do it before");
  EXPECT_DEATH(meddle(Meddler::When::kTrace),
               "allocating is not allowed inside Trace\\(\\)");
  EXPECT_DEATH(meddle(Meddler::When::kDestructor),
               "allocating is not allowed inside .* a destructor");
  EXPECT_DEATH(
      {
        const Roots roots(runtime(),
                          [&](RootTracer& /*tracer*/) { allocate(); });
        Collect();
      },
      "allocating is not allowed inside .* a Roots callback");
  runtime().SetNearLimitCallback(
      [&](size_t limit, size_t /*request*/) { return allocate(), limit; });
  EXPECT_DEATH(New<Blob>(size_t{1} << 43),
               "allocating is not allowed inside the near-limit callback");
}

TEST_P(MistakesTest, AHandleOrMutatorIsUsedOnAnotherThread) {
  Handle<Node> handle = New<Node>(0);
  const auto elsewhere = [](const std::function<void()>& use) {
    std::thread(use).join();
  };
  constexpr const char* kMessage =
      "a Handle of thread [0-9]+ was used on thread [0-9]+: .* in a Global";
  EXPECT_DEATH(elsewhere([&] { ++handle->value; }), kMessage);
  EXPECT_DEATH(elsewhere([&] { std::ignore = Handle<Node>(handle); }),
               kMessage);
  EXPECT_DEATH(elsewhere([&] { handle.reset(); }), kMessage);
  EXPECT_DEATH(elsewhere([&] { New<Node>(0); }),
               "a Mutator of thread [0-9]+ was used on thread");
  EXPECT_DEATH(
      {
        const BlockingScope blocking(mutator());
        ++handle->value;
      },
      "using a Handle is not allowed inside a BlockingScope");
}

TEST_P(MistakesTest, AnObjectIsStoredIntoAnotherRuntime) {
  const auto other = Runtime::Create(GetParam()).value();
  Mutator foreign(*other);
  const Handle<Node> stranger = foreign.New<Node>(0);
  constexpr const char* kMessage =
      "Node given to (Set|New)\\(\\) points outside this runtime's heap: use "
      "only";
  EXPECT_DEATH(New<Node>(0).Set(&Node::next, stranger), kMessage);
  EXPECT_DEATH(New<Node>(0, stranger), kMessage);
}

TEST_P(MistakesTest, AManagedObjectHoldsAHandle) {
  const Handle<Hoarder> hoarder = New<Hoarder>();
  const Handle<Node> node = New<Node>(0);
  EXPECT_DEATH((hoarder->handle = node, Collect()),
               "a gleaner::test::Hoarder holds a Handle or Global at offset 8, "
               ".* use a Field");
  EXPECT_DEATH((hoarder->global = Global<Node>(node), Collect()),
               "holds a Handle or Global at offset 40");
}

TEST_P(MistakesTest, AThreadThatKeepsOthersWaitingIsNamed) {
  const auto dawdle = [&] {
    mutator_.reset();
    pthread_setname_np(pthread_self(), "dawdler");
    mutator_.emplace(runtime());
    std::thread([&] { Mutator(runtime()).Collect(); }).detach();
    std::this_thread::sleep_for(std::chrono::milliseconds(2500));
    std::abort();
  };

  EXPECT_DEATH(
      dawdle(),
      "thread [0-9]+ \\(dawdler\\) keeps a collection waiting: call Safepoint");
}

TEST_P(MistakesTest, AddressSanitizerSeesEveryKindOfDeadObject) {
  if (!heap::IsPoisoning()) GTEST_SKIP() << "this build has no ASan";
  Restart("");
  const Handle<Node> neighbour = mutator().NewPinned<Node>(0);
  const std::array<const volatile void*, 3> dead = {
      &mutator().NewRaw<Node>(1)->other, &mutator().NewPinned<Node>(2)->other,
      &mutator().NewRaw<Blob>(100 * kKiB)->elements()[5000]};
  Collect();
  for (const volatile void* const address : dead) {
    EXPECT_DEATH(std::ignore = +*static_cast<const volatile char*>(address),
                 "use-after-poison");
  }
}

TEST(CheckedValueTest, ANumberIsTakenForAnObject) {
  EXPECT_DEATH(NanBoxed::FromDouble(0.1).as_object(),
               "no reference: test is_object");
  EXPECT_DEATH(LowBitTagged::FromInteger(1).as_object(),
               "no reference: test is_object");
}

TEST(CheckedAllocatorTest, EvenAForgedTagDoesNotPassForABlock) {
  int reports = 0;
  const auto heap = heap::Allocator::Create(
      {.coalescing = heap::Coalescing::kImmediate,
       .on_misuse = [&](std::string_view) { ++reports; }});
  std::byte* const first = heap->Allocate(100);
  std::byte* const second = heap->Allocate(100);
  std::array<std::byte, 8> tag{};
  std::memcpy(tag.data(), second - 8, tag.size());
  heap->Free(first);
  heap->Free(second);
  ASSERT_EQ(heap->Allocate(1000), first);
  std::memcpy(second - 8, tag.data(), tag.size());
  heap->Free(second);
  EXPECT_EQ(reports, 1);
  EXPECT_EQ(heap->Check(), absl::OkStatus());
}

}  // namespace
}  // namespace gleaner::test
