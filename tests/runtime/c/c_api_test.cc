#include <array>
#include <string>
#include <thread>

#include "gleaner/gleaner_c.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

struct CRecord {
  int* deaths;
  gleaner_weak weak;
};

// NaN boxing: the top 16 bits are set in a reference.
constexpr gleaner_tagging kBoxed = {.mask = uint64_t{0xFFFF} << 48,
                                    .bits = uint64_t{0xFFFF} << 48};

const gleaner_type* Register(gleaner_type_spec spec) {
  return gleaner_type_register(&spec);
}

class CApiTest : public testing::TestWithParam<std::string> {
 protected:
  ~CApiTest() override {
    gleaner_mutator_destroy(mutator_);
    gleaner_runtime_destroy(runtime_);
  }

  static gleaner_type_spec Spec(const char* name, size_t size) {
    gleaner_type_spec spec{};
    spec.name = name;
    spec.size = size;
    return spec;
  }

  void* NewNumber(uint64_t value) {
    static const gleaner_type* const kType = Register(Spec("number", 0));
    auto* const number =
        static_cast<uint64_t*>(gleaner_new(mutator_, kType, 8));
    *number = value;
    return number;
  }

  gleaner_stats Stats() {
    gleaner_stats stats;
    gleaner_get_stats(runtime_, &stats, sizeof(stats));
    return stats;
  }

  gleaner_runtime* runtime_ =
      gleaner_runtime_create(GetParam().c_str(), nullptr, 0);
  gleaner_mutator* mutator_ = gleaner_mutator_create(runtime_);
};

INSTANTIATE_TEST_SUITE_P(, CApiTest,
                         testing::ValuesIn(CollectorsAlsoStressed()),
                         NameOfOptions);

TEST_P(CApiTest, TaggedElementsOfSmallAndLargeArraysAreTraced) {
  gleaner_type_spec spec = Spec("array", 0);
  spec.has_elements = true;
  spec.element_tagging = kBoxed;
  const gleaner_type* const type = Register(spec);
  for (const size_t length : {3, 1023, 1024, 5000}) {
    const gleaner_local array =
        gleaner_push(mutator_, gleaner_new(mutator_, type, 8 * length));
    const auto words = [&] {
      return static_cast<uint64_t*>(gleaner_get(mutator_, array));
    };
    const uint64_t hash = gleaner_identity_hash(words());
    words()[1] = 0x1238;
    gleaner_collect(mutator_);
    for (const size_t i : {size_t{0}, length - 1}) {
      void* const number = NewNumber(i);
      gleaner_before_store(mutator_, words(), &words()[i]);
      words()[i] = kBoxed.bits | reinterpret_cast<uintptr_t>(number);
    }
    gleaner_collect(mutator_);
    EXPECT_EQ(*std::bit_cast<uint64_t*>(words()[length - 1] & ~kBoxed.mask),
              length - 1);
    EXPECT_EQ(words()[1], 0x1238);
    EXPECT_EQ(gleaner_identity_hash(words()), hash);
    gleaner_pop_to(mutator_, array);
  }
  gleaner_collect(mutator_);
  EXPECT_EQ(Stats().live_bytes, 0);
}

TEST_P(CApiTest, RootsWeakMembersFinalizersAndDestructors) {
  gleaner_type_spec spec = Spec("record", sizeof(CRecord));
  spec.trace = [](void* object, gleaner_tracer* tracer) {
    gleaner_trace_weak(tracer, &static_cast<CRecord*>(object)->weak);
  };
  spec.destroy = [](void* object) { ++*static_cast<CRecord*>(object)->deaths; };
  int deaths = 0;
  auto* record = static_cast<CRecord*>(
      gleaner_new(mutator_, Register(spec), sizeof(CRecord)));
  record->deaths = &deaths;
  gleaner_roots* const roots = gleaner_roots_create(
      runtime_,
      [](void* data, gleaner_tracer* tracer) { gleaner_trace(tracer, data); },
      static_cast<void*>(&record));
  gleaner_global* const global = gleaner_global_create(mutator_, NewNumber(7));
  gleaner_weak_set(mutator_, record, &record->weak,
                   gleaner_global_get(mutator_, global));
  ASSERT_TRUE(gleaner_add_finalizer(mutator_, record));
  gleaner_collect(mutator_);
  EXPECT_EQ(*static_cast<uint64_t*>(gleaner_weak_get(&record->weak)), 7);
  EXPECT_EQ(gleaner_next_to_finalize(mutator_), nullptr);

  gleaner_global_destroy(global);
  gleaner_roots_destroy(roots);
  gleaner_collect(mutator_);
  EXPECT_EQ(gleaner_next_to_finalize(mutator_), record);
  EXPECT_EQ(gleaner_weak_get(&record->weak), nullptr);
  gleaner_collect(mutator_);
  EXPECT_EQ(deaths, 1);
}

TEST_P(CApiTest, LocalsGrowAndAnotherThreadMayCollectMeanwhile) {
  for (uint64_t i = 0; i < 200; ++i) gleaner_push(mutator_, NewNumber(i));
  gleaner_begin_blocking(mutator_);
  std::thread([&] {
    gleaner_mutator* const other = gleaner_mutator_create(runtime_);
    gleaner_collect(other);
    gleaner_safepoint(other);
    gleaner_mutator_destroy(other);
  }).join();
  gleaner_end_blocking(mutator_);
  for (uint64_t i = 0; i < 200; ++i) {
    ASSERT_EQ(*static_cast<uint64_t*>(gleaner_get(mutator_, {i})), i);
  }
  EXPECT_EQ(Stats().live_bytes, 200 * 16);
}

TEST_P(CApiTest, BadInputIsRefused) {
  std::array<char, 26> error{};
  EXPECT_EQ(gleaner_runtime_create("max_heap=lots", error.data(), error.size()),
            nullptr);
  EXPECT_STREQ(error.data(), "bad value 'lots' for max_");
  EXPECT_EQ(Register(Spec(nullptr, 8)), nullptr);
  for (const size_t size : {SIZE_MAX, SIZE_MAX - 8, size_t{1} << 43}) {
    EXPECT_EQ(gleaner_new(mutator_, Register(Spec("bytes", 1)), size), nullptr);
  }
}

TEST(TypeLimitTest, OneTypeTooManyIsAClearError) {
  gleaner_type_spec spec{};
  spec.name = "one of many";
  const auto register_all = [&] {
    for (int i = 0; i <= 65'535; ++i) Register(spec);
  };
  EXPECT_DEATH(register_all(), "at most 65,535 managed types");
}

}  // namespace
}  // namespace gleaner::test
