// The two bounds of docs/memory.md, on random mixes of every feature.

#include <algorithm>
#include <chrono>
#include <cstdint>
#include <cstdlib>
#include <deque>
#include <memory>
#include <memory_resource>
#include <random>
#include <string>
#include <thread>
#include <variant>
#include <vector>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

struct NativeList : Object {
  void Trace(Tracer& tracer) { tracer(items); }
  NativeField<std::vector<Node*>> items;
};

struct NativeBuffer : Object {
  static constexpr size_t kSize = 200;
  explicit NativeBuffer(std::pmr::memory_resource* memory)
      : bytes(kSize, memory) {}
  std::pmr::vector<char> bytes;
};

// Goes through phases, each with its own weights for the features and its own
// amount of live data. It keeps its own count of what is alive.
class MixedProgram {
 public:
  MixedProgram(Runtime& runtime, Mutator& mutator, uint64_t seed,
               size_t most_items)
      : runtime_(runtime),
        mutator_(mutator),
        random_(seed),
        most_items_(most_items) {}

  void Run() {
    for (int phase = 0; phase < 6; ++phase) {
      std::vector<double> weights(kFeatures);
      for (double& weight : weights) {
        weight = random_() % 2 == 0 ? 0 : static_cast<double>(random_() % 100);
      }
      weights[0] += 1;
      std::discrete_distribution<int> feature(weights.begin(), weights.end());
      items_ = 1 + (most_items_ >> (random_() % 3 * 3));
      blob_size_ = size_t{16} << (random_() % 7);
      garbage_ = random_() % 3 * 2;
      Shrink();
      for (size_t step = 0; step < 4 * most_items_; ++step) {
        Step(feature(random_));
      }
      mutator_.RunFinalizers();
      finalizers_ = 0;
    }
  }

  // Objects, and the roots and native places that refer to them.
  size_t most_live_bytes() const { return most_live_; }

 private:
  static constexpr int kFeatures = 14;

  void Step(int feature) {
    MakeGarbage(mutator_, garbage_ * kNodeSize);
    switch (feature) {
      case 0:
        Keep(blobs_, mutator_.New<Blob>(blob_size_ + (random_() % blob_size_)));
        break;
      case 1:
        Keep(globals_, Global<Node>(mutator_.New<Node>(1)));
        break;
      case 2:
        Keep(weak_globals_, WeakGlobal<Node>(mutator_.New<Node>(2)));
        break;
      case 3:
        if (stack_.size() >= items_) stack_.resize(stack_.size() / 2);
        stack_.push_back(mutator_.NewRaw<Node>(3));
        break;
      case 4:
        AppendNatively();
        break;
      case 5:
        mutator_.AddFinalizer(mutator_.New<Node>(5), [](const auto&) {});
        if (++finalizers_ >= items_) finalizers_ -= mutator_.RunFinalizers();
        break;
      case 6:
        Keep(keys_, mutator_.New<Node>(6));
        map_.Put(keys_.back(), mutator_.New<Node>(7));
        break;
      case 7:
        pins_.push_back(std::make_unique<Pin<Node>>(mutator_.New<Node>(8)));
        if (pins_.size() > items_ / 64) pins_.pop_front();
        break;
      case 8:
        if (random_() % 64 == 0) {
          large_ = mutator_.New<Blob>(9000 + (random_() % (8 * items_)));
        }
        break;
      case 9:
        table_.Set(random_() % std::min(items_, table_->size()),
                   mutator_.New<Node>(9));
        break;
      case 10:
        if (values_.size() >= items_) values_.resize(values_.size() / 2);
        values_.emplace_back(1.0);
        break;
      case 11:
        coroutines_.emplace_back(runtime_, [](RootTracer& /*tracer*/) {});
        if (coroutines_.size() > items_ / 8) coroutines_.pop_front();
        break;
      case 12:
        Keep(buffers_, mutator_.New<NativeBuffer>(runtime_.memory_resource()));
        break;
      default:
        if (random_() % 256 == 0) ServeOnAnotherThread();
    }
    most_live_ = std::max(most_live_, LiveBytes());
  }

  template <typename T>
  void Keep(std::deque<T>& items, T item) {
    if constexpr (std::is_same_v<T, Handle<Blob>>) blob_bytes_ += item->size();
    items.push_back(std::move(item));
    Cut(items);
  }

  template <typename T>
  void Cut(std::deque<T>& items) {
    for (; items.size() > items_; items.pop_front()) {
      if constexpr (std::is_same_v<T, Handle<Blob>>) {
        blob_bytes_ -= items.front()->size();
      }
    }
  }

  void Shrink() {
    Cut(blobs_);
    Cut(globals_);
    Cut(weak_globals_);
    Cut(keys_);
    Cut(buffers_);
  }

  void AppendNatively() {
    Node* const node = mutator_.NewRaw<Node>(4);
    list_.Edit(&NativeList::items, [&](std::vector<Node*>& items) {
      if (items.size() >= items_) items.resize(items.size() / 2);
      items.push_back(node);
    });
  }

  void ServeOnAnotherThread() {
    const Global<Array<Node>> table(table_);
    const BlockingScope blocking(mutator_);
    std::thread([&] {
      Mutator own(runtime_);
      table.Get(own).Set(0, own.New<Node>(10));
    }).join();
  }

  size_t LiveBytes() const {
    constexpr size_t kHeld = kNodeSize + 8;
    return blob_bytes_ + (blobs_.size() * 24) +
           ((weak_globals_.size() + values_.size() + coroutines_.size()) * 8) +
           (buffers_.size() *
            (NativeBuffer::kSize + sizeof(NativeBuffer) + 16)) +
           ((globals_.size() + stack_.size() + list_->items->size() +
             pins_.size() + table_->size()) *
            kHeld) +
           (finalizers_ * 3 * kHeld) + (keys_.size() * 2 * kHeld) +
           (map_->capacity() * 32) + (large_ ? large_->size() : 0);
  }

  Runtime& runtime_;
  Mutator& mutator_;
  std::mt19937_64 random_;
  const size_t most_items_;
  size_t items_ = 0;  // Of each kind, in this phase.
  size_t blob_size_ = 0;
  size_t garbage_ = 0;  // Nodes at each step.
  size_t blob_bytes_ = 0;
  size_t finalizers_ = 0;  // Not yet run.
  size_t most_live_ = 0;

  std::deque<Handle<Blob>> blobs_;
  std::deque<Global<Node>> globals_;
  std::deque<WeakGlobal<Node>> weak_globals_;
  std::deque<Handle<Node>> keys_;
  std::deque<std::unique_ptr<Pin<Node>>> pins_;
  std::vector<Node*> stack_;
  std::vector<std::variant<double, Node*>> values_;
  std::deque<Roots> coroutines_;
  std::deque<Handle<NativeBuffer>> buffers_;
  const Roots roots_{runtime_,
                     [this](RootTracer& tracer) { tracer(stack_, values_); }};
  const Handle<NativeList> list_ = mutator_.New<NativeList>();
  const Handle<WeakMap<Node, Node>> map_ = mutator_.New<WeakMap<Node, Node>>();
  const Handle<Array<Node>> table_ = mutator_.New<Array<Node>>(most_items_);
  Handle<Blob> large_;
};

struct Bounds {
  double heap_per_live_byte;
  double heap_mebibytes;
  double work_per_allocated_word;
};

Bounds BoundsOf(const std::string& options) {
  const bool has_minor_collections =
      options.starts_with("generational") || options == "refcount";
  const double work = has_minor_collections ? 4 : 2;
  if (options.find("marking=") != std::string::npos) return {5, 16, work};
  if (options == "generational" || options == "copying") return {4, 16, work};
  return {3, 16, work};
}

uint64_t FromEnvironment(const char* name, uint64_t fallback) {
  const char* const text = std::getenv(name);
  return text != nullptr ? std::strtoull(text, nullptr, 10) : fallback;
}

class BoundsAtScaleTest : public RuntimeTest {
 protected:
  double WorkPerWord() const {
    return 8 * static_cast<double>(work()) /
           static_cast<double>(stats().allocated_bytes);
  }

  void ExpectWithinBounds(size_t live) const {
    const Bounds bounds = BoundsOf(GetParam());
    EXPECT_LE(static_cast<double>(stats().peak_heap_bytes),
              (bounds.heap_per_live_byte * static_cast<double>(live)) +
                  (bounds.heap_mebibytes * kMiB));
    EXPECT_LE(WorkPerWord(), bounds.work_per_allocated_word);
  }
};

INSTANTIATE_TEST_SUITE_P(, BoundsAtScaleTest,
                         testing::ValuesIn(CollectorsAndCycleModes()),
                         NameOfOptions);

// The worst case for work: little but references, and all of them survive.
TEST_P(BoundsAtScaleTest, ListsThatGrowAndAreDropped) {
  for (const size_t length : {200'000, 2'000'000}) {
    Restart("");
    for (int round = 0; round < 3; ++round) {
      Handle<Node> list;
      for (size_t i = 0; i < length; ++i) list = New<Node>(0, list, list);
    }
    ExpectWithinBounds(length * kNodeSize);
  }
}

// GLEANER_SECONDS makes each collector go on to further seeds for so long.
TEST_P(BoundsAtScaleTest, MemoryFollowsTheLiveDataAndWorkTheAllocation) {
  const auto end = std::chrono::steady_clock::now() +
                   std::chrono::seconds(FromEnvironment("GLEANER_SECONDS", 0));
  const uint64_t first = FromEnvironment("GLEANER_SEED", 1);
  for (uint64_t seed = first;
       seed < first + 2 || std::chrono::steady_clock::now() < end; ++seed) {
    for (const size_t items : {5'000, 50'000}) {
      SCOPED_TRACE(testing::Message()
                   << "GLEANER_SEED=" << seed << ", " << items << " items");
      Restart("");
      MixedProgram program(runtime(), mutator(), seed, items);
      program.Run();
      ExpectWithinBounds(program.most_live_bytes());
      EXPECT_LE(WorkPerWord(), 1);  // Most of its objects die young.
    }
  }
}

}  // namespace
}  // namespace gleaner::test
