#include "tests/plugin/plugin.h"

#include <dlfcn.h>

#include <algorithm>
#include <string>

#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

class PluginTest : public RuntimeTest {
 protected:
  static constexpr const char* kPath = "tests/plugin/plugin.so";

  const Plugin& Load() {
    library_ = dlopen(kPath, RTLD_NOW);
    if (library_ == nullptr) internal::Fatal(dlerror());
    return *static_cast<const Plugin*>(dlsym(library_, "kTestPlugin"));
  }

  void Unload() {
    dlclose(library_);
    EXPECT_EQ(dlopen(kPath, RTLD_NOW | RTLD_NOLOAD), nullptr)
        << "it is still loaded";
  }

 private:
  void* library_ = nullptr;
};
INSTANTIATE_TEST_SUITE_P(, PluginTest,
                         testing::ValuesIn(CollectorsAndCycleModes()),
                         NameOfOptions);

TEST_P(PluginTest, ATypeIsOneTypeOnBothSides) {
  const Plugin& plugin = Load();
  const Handle<String> theirs = plugin.make_string(mutator());
  const Handle<String> ours = New<String>("ours");
  EXPECT_TRUE(Is<String>(theirs.get()));
  EXPECT_TRUE(plugin.is_string(ours.get()));
  EXPECT_FALSE(plugin.is_string(New<Node>(1).get()));
  const std::vector<TypeCensus> census = TakeCensus(mutator());
  ASSERT_EQ(census.size(), 1);
  EXPECT_EQ(census[0].count, 2);
  Unload();
}

TEST_P(PluginTest, PrivateTypesOfOneNameStayApart) {
  struct Private : Object {
    std::string text;
  };
  const Handle<Private> ours = New<Private>();
  EXPECT_FALSE(Is<Private>(Load().make_private(mutator()).get()));
  Collect();
  Unload();
}

TEST_P(PluginTest, WhatAPluginReturnsOutlivesIt) {
  Restart("verify=true");
  for (const size_t count : {5, 3000}) {
    const Plugin& plugin = Load();
    const auto shared = plugin.make_shared(mutator());
    const auto texts = plugin.make_texts(mutator(), count);
    const auto values = plugin.make_values(mutator(), count);
    const auto dictionary = plugin.make_dictionary(mutator(), count);
    const auto annotations = plugin.annotate(mutator(), texts);
    plugin.make_private(mutator());
    Collect();
    ToggleCycle(mutator());
    Unload();
    texts.Pop();
    Age();
    EXPECT_EQ(As<Shared>(shared)->text->view(), "7");
    EXPECT_EQ(annotations->size(), count - 1);
    for (size_t i = 0; i + 1 < count; ++i) {
      const std::string numeral = std::to_string(i);
      ASSERT_EQ(texts->at(i)->view(), numeral);
      ASSERT_EQ(As<String>(values->at(i))->view(), numeral);
      ASSERT_EQ(As<String>(dictionary->Find(numeral).value_or(nullptr))->view(),
                numeral);
      ASSERT_EQ(annotations->Find(texts->at(i)).value_or(nullptr)->view(),
                numeral);
    }
    EXPECT_THAT(PathFromRoot(mutator(), mutator().Root(texts->at(0))),
                testing::HasSubstr("Vector"));
  }
}

TEST_P(PluginTest, ReloadingUsesUpNoTypeIndexes) {
  const auto index_after_loading = [&] {
    const internal::TypeIndex index =
        internal::Header::Of(Load().make_private(mutator()).get()).type();
    Collect();
    Unload();
    return index;
  };
  const internal::TypeIndex first = index_after_loading();
  EXPECT_EQ(index_after_loading(), first);
}

}  // namespace

// Gives this program the code of a Shared.
Handle<Shared> MakeSharedInHost(
    Mutator& mutator) {  // NOLINT(misc-use-internal-linkage)
  return mutator.New<Shared>(nullptr);
}

}  // namespace gleaner::test
