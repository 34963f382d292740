#ifndef GLEANER_EXAMPLES_LOX_WORLD_H_
#define GLEANER_EXAMPLES_LOX_WORLD_H_

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "examples/lox/objects.h"
#include "gleaner/gleaner.h"

namespace lox {

// What the compiler and the machine share, and what lasts from one line at the
// prompt to the next.
class World {
 public:
  explicit World(gleaner::Runtime& runtime)
      : runtime_(runtime),
        mutator_(runtime),
        names_(mutator_.New<gleaner::InternTable<>>()),
        roots_(
            runtime, [this](gleaner::RootTracer& tracer) { tracer(globals_); },
            [this](Describer& describer) {
              describer.Name("globals");
              for (size_t i = 0; i < globals_.size(); ++i) {
                describer.Edge(globals_[i], global_names_[i]);
              }
            }) {}

  gleaner::Runtime& runtime() { return runtime_; }
  gleaner::Mutator& mutator() { return mutator_; }

  Handle<String> Intern(std::string_view text) { return names_.Intern(text); }

  // A global has an index from its first mention, and is kUndefined at first.
  uint32_t IndexOfGlobal(std::string_view name) {
    const auto [entry, added] = indexes_.emplace(name, globals_.size());
    if (added) {
      globals_.push_back(kUndefined);
      global_names_.emplace_back(name);
    }
    return entry->second;
  }
  Value& global(uint32_t index) { return globals_[index]; }
  const std::string& global_name(uint32_t index) const {
    return global_names_[index];
  }

 private:
  gleaner::Runtime& runtime_;
  gleaner::Mutator mutator_;
  Handle<gleaner::InternTable<>> names_;
  absl::flat_hash_map<std::string, uint32_t> indexes_;
  std::vector<std::string> global_names_;
  std::vector<Value> globals_;
  gleaner::Roots roots_;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_WORLD_H_
