#include "gc/observe/diagnosis.h"

#include <algorithm>
#include <array>
#include <bit>

#include "absl/strings/ascii.h"
#include "absl/strings/str_cat.h"
#include "gc/object/large_object.h"
#include "gleaner/fatal.h"
#include "heap/poison.h"

namespace gleaner::gc {
namespace {

struct Rewording {
  std::string_view cpp;
  std::string_view c;
};

// Where two match at one place, the earlier wins.
constexpr auto kRewordings = std::to_array<Rewording>({
    {"a Handle, a traced Field or registered Roots",
     "a local, a global, a traced member or registered roots"},
    {"the Field at", "the reference at"},
    {"in a NativeField", "in a side buffer"},
    {"a Field only", "a reference only"},
    {"a Field", "a traced member"},
    {"a NoCollectionScope or Edit()", "a gleaner_set_no_collection() section"},
    {"with Set() or Edit()",
     "with GLEANER_SET() or another barrier, and move a side buffer only "
     "with gleaner_before_change()"},
    {"Set() or Edit()", "a write barrier"},
    {"Trace(), a Roots callback, a destructor or a listener",
     "a trace or destroy function, a weak hook, a walk or a listener"},
    {"Trace()", "the trace function"},
    {"Root()", "a gleaner_ function"},
    {"gleaner::Object", "object"},
    {"Set()", "a gleaner_ function"},
    {"Mutator", "gleaner_mutator"},
    {"Runtime", "gleaner_runtime"},
    {"a Handle", "a gleaner_mutator"},
    {"Global::Get", "gleaner_global_get()"},
    {"in a Global", "in a gleaner_global"},
    {"with a StackRange", "with gleaner_stack_range_create()"},
    {"NewPermanent()", "gleaner_new_permanent()"},
    {"Adopt()", "gleaner_mutator_adopt()"},
    {"Safepoint()", "gleaner_safepoint()"},
    {"a BlockingScope", "a gleaner_begin_blocking() section"},
    {"Collect()", "gleaner_collect()"},
    {"CollectFor()", "gleaner_collect_for()"},
    {"CollectStep()", "gleaner_collect_step()"},
    {"ReleaseMemory()", "gleaner_release_memory()"},
    {"AddFinalizer()", "gleaner_add_finalizer()"},
    {"RunFinalizers()", "gleaner_next_to_finalize()"},
    {"QueueAllFinalizers()", "gleaner_queue_all_finalizers()"},
});

bool IsInName(char c) {
  return absl::ascii_isalnum(static_cast<unsigned char>(c)) || c == '_';
}

bool StartsWithWords(std::string_view text, std::string_view words) {
  return text.starts_with(words) &&
         (text.size() == words.size() || !IsInName(text[words.size()]));
}

}  // namespace

std::string Reword(Language language, std::string_view message) {
  if (language == Language::kCpp) return std::string(message);
  // Only whole words, since a message also has the program's own type names.
  std::string reworded;
  while (!message.empty()) {
    const auto match =
        std::ranges::find_if(kRewordings, [&](const Rewording& rewording) {
          return StartsWithWords(message, rewording.cpp);
        });
    const bool is_inside_name = !reworded.empty() && IsInName(reworded.back());
    if (match == kRewordings.end() || is_inside_name) {
      reworded += message.front();
      message.remove_prefix(1);
    } else {
      reworded += match->c;
      message.remove_prefix(match->cpp.size());
    }
  }
  return reworded;
}

void Fail(Language language, std::string_view message) {
  internal::Fatal(Reword(language, message));
}

std::string DiagnoseReference(const Memory& memory, const Object* object) {
  if (!memory.Contains(Header::StartOf(object))) {
    return "points outside this runtime's heap: use only objects that this "
           "runtime allocated, and keep them rooted; for a static, use "
           "NewPermanent()";
  }
  if (!heap::IsPoisoned(Header::StartOf(object))) {
    const Header header = Header::Of(object);
    if (!header.is_forwarded() && InfoOf(header) != nullptr &&
        std::popcount(static_cast<unsigned>(header.stage())) <= 1 &&
        (header.is_large() || header.size() >= TypeOf(object).base_size)) {
      return "";
    }
  }
  return absl::StrCat("points to ", kStaleObject);
}

std::string DescribePlace(const Object* host, const void* place) {
  const std::string type(TypeOf(host).name);
  const std::optional<size_t> offset = OffsetIn(host, place);
  return offset ? absl::StrCat("the Field at offset ", *offset, " of a ", type)
                : "a reference in a NativeField of a " + type;
}

}  // namespace gleaner::gc
