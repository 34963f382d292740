// The workloads, each written once over a back end. docs/performance.md says
// what each does, and gleaner_backend.h describes the interface.

#ifndef GLEANER_BENCH_WORKLOADS_H_
#define GLEANER_BENCH_WORKLOADS_H_

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <optional>
#include <string_view>
#include <utility>
#include <vector>

#include "bench/report.h"
#include "bench/shapes.h"
#include "bench/support.h"

namespace bench {

template <typename Backend>
class Workloads {
 public:
  // `scale` multiplies the slots and the steps of cache and rings.
  Workloads(Backend& heap, Report& report, size_t scale = 1)
      : heap_(heap), report_(report), scale_(scale) {}

  // The checksum, or nothing if there is no such workload.
  std::optional<uint64_t> Run(std::string_view name) {
    if (name == "trees") return Trees();
    if (name == "gcbench") return GcBench();
    if (name == "cache") return Cache(200'000 * scale_, 20'000'000 * scale_);
    if (name == "rings") {
      return Rings<false>(100'000 * scale_, 6'000'000 * scale_);
    }
    if (name == "pause") return Rings<true>(1'000'000, 20'000'000);
    if (name == "mark") return Mark(4'000'000);
    return Shapes(heap_).Run(name);
  }

 private:
  using Object = typename Backend::Object;
  using Words = typename Backend::Words;
  template <typename T>
  using Field = typename Backend::template Field<T>;

  struct Node : Object {
    Node(Node* left, Node* right) : left(left), right(right) {}
    void Trace(auto& tracer) { tracer(left, right); }

    Field<Node> left;
    Field<Node> right;
  };

  struct WideNode : Object {
    WideNode(WideNode* left, WideNode* right) : left(left), right(right) {}
    void Trace(auto& tracer) { tracer(left, right); }

    Field<WideNode> left;
    Field<WideNode> right;
    int32_t i = 0;
    int32_t j = 0;
  };

  struct Entry : Object {
    Entry(Words* blob, uint64_t key) : blob(blob), key(key) {}
    void Trace(auto& tracer) { tracer(blob); }

    Field<Words> blob;
    uint64_t key;
  };

  struct Link : Object {
    Link(Link* next, Link* previous, uint64_t value)
        : next(next), previous(previous), value(value) {}
    void Trace(auto& tracer) { tracer(next, previous); }

    Field<Link> next;
    Field<Link> previous;
    uint64_t value;
  };

  template <typename N>
  N* NewLeaf() {
    return heap_.template New<N>(nullptr, nullptr);
  }

  template <typename N>
  N* BuildChildrenFirst(int depth) {
    if (depth == 0) return NewLeaf<N>();
    const auto left = heap_.Keep(BuildChildrenFirst<N>(depth - 1));
    N* const right = BuildChildrenFirst<N>(depth - 1);
    return heap_.template New<N>(left.get(), right);
  }

  WideNode* Populate(WideNode* leaf, int depth) {
    if (depth == 0) return leaf;
    const auto node = heap_.Keep(leaf);
    for (const auto child : {&WideNode::left, &WideNode::right}) {
      auto* const made = NewLeaf<WideNode>();
      heap_.Set(node.get(), child, made);
    }
    Populate(node->left, depth - 1);
    Populate(node->right, depth - 1);
    return node.get();
  }

  WideNode* BuildParentFirst(int depth) {
    return Populate(NewLeaf<WideNode>(), depth);
  }

  template <typename N>
  static uint64_t Count(const N* node) {
    if (node->left == nullptr) return 1;
    return 1 + Count<N>(node->left) + Count<N>(node->right);
  }

  template <typename N>
  void FreeTree(N* node) {
    if (node->left != nullptr) {
      FreeTree<N>(node->left);
      FreeTree<N>(node->right);
    }
    heap_.Free(node);
  }

  template <typename N>
  uint64_t CountAndDrop(N* tree) {
    const uint64_t count = Count(tree);
    if constexpr (Backend::kFreesByHand) FreeTree(tree);
    return count;
  }

  uint64_t Trees() {
    uint64_t sum = CountAndDrop(BuildChildrenFirst<Node>(19));
    const auto kept = heap_.Keep(BuildChildrenFirst<Node>(18));
    for (int depth = 4; depth <= 18; depth += 2) {
      for (int i = 0; i < 1 << (22 - depth); ++i) {
        sum += CountAndDrop(BuildChildrenFirst<Node>(depth));
      }
    }
    return sum + Count(kept.get());
  }

  uint64_t GcBench() {
    uint64_t sum = CountAndDrop(BuildChildrenFirst<WideNode>(19));
    const auto kept = heap_.Keep(BuildParentFirst(17));
    const auto array = heap_.Keep(heap_.NewWords(500'000));
    for (size_t i = 0; i < 500'000; ++i) array->elements()[i] = i;
    for (int depth = 4; depth <= 16; depth += 2) {
      const int trees = 4 * ((1 << 20) - 1) / ((2 << depth) - 1);
      for (int i = 0; i < trees; ++i) {
        sum += CountAndDrop(BuildParentFirst(depth));
      }
      for (int i = 0; i < trees; ++i) {
        sum += CountAndDrop(BuildChildrenFirst<WideNode>(depth));
      }
    }
    return sum + Count(kept.get()) + array->elements()[1000];
  }

  void Drop([[maybe_unused]] Entry* entry) {
    if constexpr (Backend::kFreesByHand) {
      heap_.Free(entry->blob);
      heap_.Free(entry);
    }
  }

  uint64_t Cache(size_t slots, uint64_t steps) {
    const auto table = heap_.Keep(heap_.template NewTable<Entry>(slots));
    uint64_t sum = 0;
    for (uint64_t step = 0; step < steps; ++step) {
      Words* const blob = heap_.NewWords(2 + (random_() % 16));
      blob->elements()[0] = step;
      Entry* const entry = Opaque(heap_.template New<Entry>(blob, step));
      if (step % 8 != 0) {
        sum += entry->key;
        Drop(entry);
        continue;
      }
      const size_t slot = random_() % slots;
      if (Entry* const old = table->elements()[slot]) {
        sum += old->blob->elements()[0];
        Drop(old);
      }
      heap_.Set(table.get(), slot, entry);
    }
    return sum;
  }

  Link* BuildRing(uint64_t value) {
    Link* first = heap_.template New<Link>(nullptr, nullptr, value);
    heap_.Set(first, &Link::next, first);
    heap_.Set(first, &Link::previous, first);
    for (uint64_t i = 1; i < 8; ++i) {
      Link* const last = first->previous;
      Link* const link = heap_.template New<Link>(first, last, value + i);
      first = link->next;  // It may have moved.
      heap_.Set(static_cast<Link*>(link->previous), &Link::next, link);
      heap_.Set(first, &Link::previous, link);
    }
    return Opaque(first);
  }

  uint64_t ReadAndDrop(Link* ring) {
    const uint64_t last = ring->previous->value;
    if constexpr (Backend::kFreesByHand) {
      for (int i = 0; i < 8; ++i) heap_.Free(std::exchange(ring, ring->next));
    }
    return last;
  }

  template <bool kTimesGaps>
  uint64_t Rings(size_t slots, uint64_t steps) {
    const auto table = heap_.Keep(heap_.template NewTable<Link>(slots));
    for (size_t i = 0; i < slots; ++i) {
      Link* const ring = BuildRing(i);
      heap_.Set(table.get(), i, ring);
    }
    uint64_t sum = 0;
    Clock::time_point reading = Clock::now();
    std::chrono::nanoseconds longest_gap{};
    for (uint64_t step = 0; step < steps; ++step) {
      if (kTimesGaps && step % 64 == 0) {
        const Clock::time_point before = std::exchange(reading, Clock::now());
        longest_gap = std::max(longest_gap, reading - before);
      }
      Link* const ring = BuildRing(step);
      if (step % 4 != 0) {
        sum += ReadAndDrop(ring);
        continue;
      }
      const size_t slot = random_() % slots;
      sum += ReadAndDrop(table->elements()[slot]);
      heap_.Set(table.get(), slot, ring);
    }
    if (kTimesGaps) report_.Add("longest_gap_ms", longest_gap);
    return sum;
  }

  Node* BuildShuffledTree(size_t size) {
    const auto table = heap_.Keep(heap_.template NewTable<Node>(size));
    for (size_t i = 0; i < size; ++i) {
      auto* const node = NewLeaf<Node>();
      heap_.Set(table.get(), i, node);
    }
    std::vector<uint32_t> order(size);
    std::iota(order.begin(), order.end(), 0);
    for (size_t i = size - 1; i > 0; --i) {
      std::swap(order[i], order[random_() % (i + 1)]);
    }
    const auto at = [&](size_t i) -> Node* {
      return table->elements()[order[i]];
    };
    for (size_t i = 0; (2 * i) + 2 < size; ++i) {
      heap_.Set(at(i), &Node::left, at((2 * i) + 1));
      heap_.Set(at(i), &Node::right, at((2 * i) + 2));
    }
    Node* const root = at(0);
    heap_.Free(table.get());
    return root;
  }

  uint64_t Mark(size_t size) {
    const auto root = heap_.Keep(BuildShuffledTree(size));
    std::array<std::chrono::nanoseconds, 5> times{};
    for (std::chrono::nanoseconds& time : times) {
      const Clock::time_point start = Clock::now();
      heap_.Collect();
      time = Clock::now() - start;
    }
    std::ranges::sort(times);
    report_.Add("collect_ms", times[times.size() / 2]);
    return Count(root.get());
  }

  Backend& heap_;
  Report& report_;
  const size_t scale_;
  Random random_;
};

}  // namespace bench

#endif  // GLEANER_BENCH_WORKLOADS_H_
