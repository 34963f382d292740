// A runtime and some types for the tests of the C API.

#ifndef GLEANER_TESTS_RUNTIME_C_C_TEST_H_
#define GLEANER_TESTS_RUNTIME_C_C_TEST_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <utility>
#include <vector>

#include "gleaner/gleaner_c.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {

struct CNode {
  uint64_t value;
  CNode* next;
};

// References in memory from gleaner_realloc().
struct CList {
  CNode** items;
  size_t size;
};

inline gleaner_type_spec SpecOf(const char* name, size_t size) {
  gleaner_type_spec spec{};
  spec.name = name;
  spec.size = size;
  return spec;
}

inline void TraceCNode(void* object, gleaner_tracer* tracer) {
  gleaner_trace(tracer, static_cast<void*>(&static_cast<CNode*>(object)->next));
}

// A runtime made from the test's parameter. Its context is the runtime itself.
class CTest : public testing::TestWithParam<std::string> {
 protected:
  CTest() { Restart(""); }
  ~CTest() override { Close(); }

  void Close() {
    gleaner_mutator_destroy(std::exchange(mutator_, nullptr));
    gleaner_runtime_destroy(std::exchange(runtime_, nullptr));
  }

  void Restart(const std::string& options) {
    Close();
    runtime_ = gleaner_runtime_create((GetParam() + "," + options).c_str(),
                                      nullptr, 0);
    gleaner_runtime_set_context(runtime_, runtime_);
    mutator_ = gleaner_mutator_create(runtime_);
  }

  static const gleaner_type* NodeType(bool pinned = false) {
    const auto make = [](bool is_pinned) {
      gleaner_type_spec spec = SpecOf("node", sizeof(CNode));
      spec.trace = TraceCNode;
      spec.pinned = is_pinned;
      return gleaner_type_register(&spec);
    };
    static const gleaner_type* const kMovable = make(false);
    static const gleaner_type* const kPinned = make(true);
    return pinned ? kPinned : kMovable;
  }

  template <typename T>
  T* New(const gleaner_type_spec& spec, size_t size = sizeof(T)) {
    return static_cast<T*>(
        gleaner_new(mutator_, gleaner_type_register(&spec), size));
  }

  CNode* NewNode(uint64_t value, bool pinned = false) {
    auto* const node = static_cast<CNode*>(
        gleaner_new(mutator_, NodeType(pinned), sizeof(CNode)));
    node->value = value;
    return node;
  }

  // It is pinned, and stays on the stack of locals.
  CList* NewList(void (*trace)(void*, gleaner_tracer*),
                 bool traces_by_value = false) {
    gleaner_type_spec spec = SpecOf("list", sizeof(CList));
    spec.trace = trace;
    spec.traces_by_value = traces_by_value;
    spec.destroy_with_context = [](void* object, void* context) {
      gleaner_realloc(static_cast<gleaner_runtime*>(context),
                      static_cast<void*>(static_cast<CList*>(object)->items),
                      0);
    };
    auto* const list = New<CList>(spec);
    gleaner_push(mutator_, list);
    return list;
  }

  // With no barrier.
  void Append(CList* list, CNode* node) {
    list->items = static_cast<CNode**>(
        gleaner_realloc(runtime_, static_cast<void*>(list->items),
                        (list->size + 1) * sizeof(void*)));
    list->items[list->size++] = node;
  }

  static void TraceItems(void* object, gleaner_tracer* tracer) {
    const auto* const list = static_cast<CList*>(object);
    for (size_t i = 0; i < list->size; ++i) {
      gleaner_trace(tracer, static_cast<void*>(&list->items[i]));
    }
  }

  static void TraceItemsByValue(void* object, gleaner_tracer* tracer) {
    const auto* const list = static_cast<CList*>(object);
    for (size_t i = 0; i < list->size; ++i) {
      gleaner_trace_object(tracer, list->items[i]);
    }
  }

  template <typename T = CNode>
  T* Get(gleaner_local local) {
    return static_cast<T*>(gleaner_get(mutator_, local));
  }

  // Pushes a list that takes many steps to mark, and returns its last node,
  // which is pinned.
  CNode* PushLongList() {
    CNode* const last = NewNode(0, true);
    const gleaner_local list = gleaner_push(mutator_, last);
    const bool was_on = gleaner_set_automatic_collection(mutator_, false);
    for (int i = 0; i < 20'000; ++i) {
      CNode* const node = NewNode(0);
      node->next = Get(list);
      gleaner_replace(mutator_, list, node);
    }
    gleaner_set_automatic_collection(mutator_, was_on);
    return last;
  }

  void FinishCollection() {
    while (!gleaner_collect_step(mutator_, kMiB)) {
    }
  }

  // Collections of every kind, with garbage that overwrites what they free.
  void Age() {
    for (int round = 0; round < 4; ++round) {
      gleaner_collect_minor(mutator_);
      for (int i = 0; i < 20; ++i) NewNode(UINT64_MAX, i % 2 == 0);
    }
    gleaner_release_memory(mutator_);
  }

  bool IsMarkingAtomic() const {
    return GetParam().find("marking=") == std::string::npos;
  }

  gleaner_stats stats() const {
    gleaner_stats stats;
    gleaner_get_stats(runtime_, &stats, sizeof(stats));
    return stats;
  }
  uint64_t collections() const {
    return stats().minor_collections + stats().full_collections;
  }
  uint64_t LiveBytesAfterCollecting() {
    gleaner_collect(mutator_);
    return stats().live_bytes;
  }

  gleaner_runtime* runtime_ = nullptr;
  gleaner_mutator* mutator_ = nullptr;
};

inline constexpr size_t kCNodeSize = sizeof(CNode) + 8;

// Declares a suite that runs once for each of some option strings.
// NOLINTBEGIN(bugprone-macro-parentheses): `name` is a class.
#define GLEANER_C_SUITE(name, options) \
  class name : public CTest {};        \
  INSTANTIATE_TEST_SUITE_P(, name, testing::ValuesIn(options), NameOfOptions)
// NOLINTEND(bugprone-macro-parentheses)

// Each collector and kind of marking, also under stress.
inline std::vector<std::string> EveryMode() {
  std::vector<std::string> all = CollectorsAlsoStressed();
  for (const std::string& mode : CycleModes()) all.push_back(mode);
  return all;
}

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_RUNTIME_C_C_TEST_H_
