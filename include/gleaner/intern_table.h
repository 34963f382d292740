#ifndef GLEANER_INTERN_TABLE_H_
#define GLEANER_INTERN_TABLE_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>

#include "absl/hash/hash.h"
#include "gleaner/handle.h"
#include "gleaner/internal/container.h"
#include "gleaner/internal/hash_table.h"
#include "gleaner/string.h"
#include "gleaner/tracer.h"
#include "gleaner/weak.h"

namespace gleaner {
namespace internal {

template <typename T>
struct InternEntry {
  static constexpr bool kWeak = true;

  void Trace(Tracer& tracer) { tracer(object); }
  static constexpr Layout LayoutFor(Access /*key*/) {
    return {MemberLayout::At<WeakField<T>>(0)};
  }
  bool is_live() const { return !object.empty(); }

  WeakField<T> object;
};

}  // namespace internal

// Gives equal texts one object, so that comparing pointers compares them. It
// holds its entries weakly, and they can die in a minor collection.
//
//   auto names = mutator.New<gleaner::InternTable<>>();
//   gleaner::Handle<gleaner::String> name = names.Intern("init");
//
// A T of your own is constructed from a string view and has a view().
template <typename T = String>
class InternTable final : public internal::HashTable<internal::InternEntry<T>> {
 public:
  // The object for `text`, or null.
  T* Find(std::string_view text) const { return Find(Hash(text), text); }

  // Counts the entries.
  size_t size() const { return this->CountLive(); }

 private:
  friend class internal::HandleMethods<InternTable>;

  static uint64_t Hash(std::string_view text) {
    return absl::Hash<std::string_view>()(text);
  }

  T* Find(uint64_t hash, std::string_view text) const {
    const auto* const bucket = this->Lookup(hash, [&](const auto& entry) {
      return entry.object.get()->view() == text;
    });
    return bucket != nullptr ? bucket->entry.object.get() : nullptr;
  }
};

template <typename T>
class internal::HandleMethods<InternTable<T>> {
 public:
  // The object for `text`, made if there is none.
  Handle<T> Intern(std::string_view text) const {
    const auto& table = static_cast<const Handle<InternTable<T>>&>(*this);
    Mutator& mutator = MutatorOf(table);
    const uint64_t hash = InternTable<T>::Hash(text);
    if (T* const found = table->Find(hash, text)) return mutator.Root(found);
    InternTable<T>::ShrinkIfCollected(table);
    // Room comes first: an object held across a collection would grow old.
    std::optional<ArgumentFor<T, std::string_view>> kept;
    if (table->is_full()) [[unlikely]] {
      text =
          kept.emplace(Access::Contents(mutator), std::string_view(text)).get();
      InternTable<T>::MakeRoom(table);
    }
    Handle<T> object = mutator.New<T>(text);
    table->Add(mutator, hash, {WeakField<T>(object.get())});
    return object;
  }
};

}  // namespace gleaner

#endif  // GLEANER_INTERN_TABLE_H_
