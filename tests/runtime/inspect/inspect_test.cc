// Censuses, paths and snapshots. tests/readers has an outside reader's view.

#include <filesystem>
#include <map>
#include <string>
#include <vector>

#include "absl/strings/str_split.h"
#include "gleaner/gleaner.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/objects.h"
#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

struct Named : Object {
  Named(String* name, Node* child) : name(name), child(child) {}
  void Trace(Tracer& tracer) { tracer(name, child); }
  void Describe(Describer& describer) const {
    describer.Name(name->view());
    describer.Edge(child, name->view());
  }

  Field<String> name;
  Field<Node> child;
};

GLEANER_SUITE(InspectTest, CollectorsAlsoStressed());

TEST_P(InspectTest, ACensusCountsWhatIsReachableByType) {
  const Handle<Node> list = MakeList(mutator(), 10);
  const Handle<Blob> blob = New<Blob>(10'000);
  const auto weak = New<Box<WeakField<Node>>>(New<Node>(0));
  const std::vector<TypeCensus> census = TakeCensus(mutator());
  ASSERT_EQ(census.size(), 3);
  EXPECT_EQ(census[0].bytes, 10'016);
  EXPECT_EQ(census[1].type, "gleaner::test::Node");
  EXPECT_EQ(census[1].count, 10);
  EXPECT_EQ(census[1].bytes, 10 * kNodeSize);
}

TEST_P(InspectTest, ThePathIsTheShortestAndItsNamesStayText) {
  const Handle<Node> leaked = New<Node>(0);
  EXPECT_EQ(PathFromRoot(mutator(), leaked), "");
  const auto weak = New<Box<WeakField<Node>>>(leaked);
  EXPECT_EQ(PathFromRoot(mutator(), leaked), "");

  const Handle<Node> far =
      New<Node>(1, New<Node>(2, New<Node>(3, New<Node>(4, leaked))));
  const Handle<String> name = New<String>("a\n\"\xFF");
  Named* named = mutator().NewRaw<Named>(name, New<Node>(5, nullptr, leaked));
  const Roots roots(
      runtime(), [&](RootTracer& tracer) { tracer(named); },
      [&](Describer& describer) {
        describer.Name("registry");
        describer.Edge(named, "current");
      });
  EXPECT_EQ(PathFromRoot(mutator(), leaked), R"(registry
  current -> a\u000a\"\ufffd
  a\u000a\"\ufffd -> gleaner::test::Node
  +16 -> gleaner::test::Node
)");
}

TEST_P(InspectTest, AnEphemeronsValueIsKeptByItsKey) {
  const auto map = New<WeakMap<Node, Node>>();
  const Handle<Node> value = New<Node>(0);
  Global<Node> key(New<Node>(1));
  map.Put(key.Get(mutator()), value);
  EXPECT_EQ(PathFromRoot(mutator(), value),
            "Globals\n  [0] -> gleaner::test::Node\n  (ephemeron value) -> "
            "gleaner::test::Node\n");
  key.reset();
  EXPECT_EQ(PathFromRoot(mutator(), value), "");
}

// Each object's id, by its size.
std::map<int, int> IdsInSnapshot(Mutator& mutator) {
  const std::string path = WriteFile("ids.heapsnapshot", "");
  EXPECT_EQ(WriteHeapSnapshot(mutator, path), absl::OkStatus());
  std::map<int, int> ids;
  for (const absl::string_view line : absl::StrSplit(ReadFile(path), '\n')) {
    const std::vector<std::string> fields = absl::StrSplit(line, ',');
    if (fields.size() == 8 && fields[0].empty() && fields[4] != "0") {
      ids[std::stoi(fields[4])] = std::stoi(fields[3]);
    }
  }
  return ids;
}

TEST_P(InspectTest, IdsFollowObjectsAndAreNeverReused) {
  const std::array kept = {New<Blob>(8), New<Blob>(10'000)};
  Handle<Blob> replaced = New<Blob>(80);
  const std::map<int, int> first = IdsInSnapshot(mutator());
  ASSERT_EQ(first.size(), 3);
  replaced.reset();
  Age();
  replaced = New<Blob>(80);
  IdentityHash(replaced.get());
  const std::map<int, int> second = IdsInSnapshot(mutator());
  EXPECT_EQ(second.at(24), first.at(24));
  EXPECT_EQ(second.at(10'016), first.at(10'016));
  for (const auto& [size, id] : first) EXPECT_GT(second.at(96), id);
}

TEST_P(InspectTest, AFileThatCannotBeWrittenHarmsNothing) {
  const Handle<Node> list = MakeList(mutator(), 100);
  for (const std::string& path :
       {std::string(kFailingDevice), std::string("/no/such/folder/file"),
        std::string(), testing::TempDir()}) {
    EXPECT_THAT(std::string(WriteHeapSnapshot(mutator(), path).message()),
                testing::StartsWith("cannot write '" + path));
  }
  Age();
  EXPECT_TRUE(IsWholeList(list.get(), 100));
}

GLEANER_SUITE(InspectAtScaleTest, Collectors());

TEST_P(InspectAtScaleTest, ASnapshotTracesEachObjectAFixedNumberOfTimes) {
  struct Counted : Object {
    Counted(Counted* next, int64_t* traces) : next(next), traces(traces) {}
    void Trace(Tracer& tracer) {
      ++*traces;
      tracer(next);
    }
    Field<Counted> next;
    int64_t* traces;
  };
  Restart("gc_threads=1");
  int64_t traces = 0;
  Handle<Counted> list;
  for (int i = 0; i < 100'000; ++i) list = New<Counted>(list, &traces);
  traces = 0;
  EXPECT_EQ(WriteHeapSnapshot(mutator(), kNullDevice), absl::OkStatus());
  EXPECT_EQ(traces, 4 * 100'000);
}

}  // namespace
}  // namespace gleaner::test
