#include "runtime/options.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/str_split.h"
#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"
#include "base/align.h"
#include "base/os.h"
#include "gc/collectors/collector.h"
#include "gc/observe/timeline.h"

namespace gleaner {
namespace {

template <typename T>
struct Choice {
  std::string_view name;
  T value;
};

constexpr auto kHeaps = [] {
  std::array<Choice<heap::Policy>, heap::kPolicyNames.size()> choices{};
  for (size_t i = 0; i < choices.size(); ++i) {
    choices[i] = {heap::kPolicyNames[i], static_cast<heap::Policy>(i)};
  }
  return choices;
}();
constexpr auto kMarkings = std::to_array<Choice<MarkingMode>>({
    {"atomic", MarkingMode::kAtomic},
    {"incremental", MarkingMode::kIncremental},
    {"concurrent", MarkingMode::kConcurrent},
});
constexpr auto kStacks = std::to_array<Choice<StackMode>>({
    {"precise", StackMode::kPrecise},
    {"conservative", StackMode::kConservative},
});

constexpr auto kBooleans = std::to_array<Choice<bool>>({
    {"true", true},
    {"false", false},
    {"on", true},
    {"off", false},
    {"yes", true},
    {"no", false},
    {"1", true},
    {"0", false},
});

std::string Normalize(absl::string_view text) {
  return absl::AsciiStrToLower(absl::StripAsciiWhitespace(text));
}

// Case, outer spaces and the choice of '-' or '_' make no difference.
bool Spells(absl::string_view text, std::string_view name) {
  return absl::StrReplaceAll(Normalize(text), {{"-", "_"}}) ==
         absl::StrReplaceAll(std::string(name), {{"-", "_"}});
}

// Each kind of value can read itself, check itself and say what it accepts.

template <typename T>
struct OneOf {
  std::optional<T> Read(absl::string_view text) const {
    for (const Choice<T>& choice : choices) {
      if (Spells(text, choice.name)) return choice.value;
    }
    return std::nullopt;
  }
  bool Allows(T value) const {
    return std::ranges::find(choices, value, &Choice<T>::value) !=
           choices.end();
  }
  std::string Expected() const {
    return absl::StrJoin(choices, ", ",
                         [](std::string* out, const Choice<T>& choice) {
                           out->append(choice.name);
                         });
  }

  std::span<const Choice<T>> choices;
};

constexpr OneOf<bool> kSwitch{kBooleans};

struct Integer {
  static std::optional<int> Read(absl::string_view text) {
    int value = 0;
    return absl::SimpleAtoi(text, &value) ? std::optional(value) : std::nullopt;
  }
  bool Allows(int value) const { return min <= value && value <= max; }
  std::string Expected() const {
    return absl::StrFormat("a whole number from %d to %d", min, max);
  }

  int min;
  int max;
};

// Every Nth time, or never, which is 0.
struct Period : Integer {
  static std::optional<int> Read(absl::string_view text) {
    return kSwitch.Read(text) == false ? 0 : Integer::Read(text);
  }
};

std::optional<double> ReadDecimal(absl::string_view text) {
  double number = 0;
  if (text.find_first_not_of("0123456789. \t") != absl::string_view::npos ||
      !absl::SimpleAtod(text, &number)) {
    return std::nullopt;
  }
  return number;
}

struct Size {
  static constexpr size_t kMax = size_t{1} << 46;

  static std::optional<size_t> Read(absl::string_view text) {
    if (absl::ConsumeSuffix(&text, "%")) {
      const std::optional<double> percent = ReadDecimal(text);
      if (!percent || *percent > 100) return std::nullopt;
      const auto memory = static_cast<double>(os::Machine::Current().memory);
      return static_cast<size_t>(memory * *percent / 100);
    }
    absl::ConsumeSuffix(&text, "b");
    const bool binary = absl::ConsumeSuffix(&text, "i");
    const size_t unit = text.empty()
                            ? absl::string_view::npos
                            : absl::string_view("kmgt").find(text.back());
    double scale = 1;
    if (unit != absl::string_view::npos) {
      text.remove_suffix(1);
      scale = static_cast<double>(kKiB << (10 * unit));
    } else if (binary) {
      return std::nullopt;
    }
    const std::optional<double> number = ReadDecimal(text);
    if (!number || *number * scale > static_cast<double>(kMax)) {
      return std::nullopt;
    }
    return static_cast<size_t>(*number * scale);
  }
  bool Allows(size_t value) const { return min <= value && value <= kMax; }
  std::string Expected() const {
    return absl::StrFormat(
        "a size from %dK to 64T, such as 96M or 2G, or a share of memory up to "
        "100%%",
        min / kKiB);
  }

  size_t min;
};

struct Duration {
  using Time = std::chrono::microseconds;

  static std::optional<Time> Read(absl::string_view text) {
    const double scale = absl::ConsumeSuffix(&text, "us")   ? 1
                         : absl::ConsumeSuffix(&text, "ms") ? 1e3
                         : absl::ConsumeSuffix(&text, "s")  ? 1e6
                                                            : 0;
    const std::optional<double> number = ReadDecimal(text);
    if (!number || *number * scale > 1e12) return std::nullopt;
    return Time(static_cast<int64_t>(*number * scale));
  }
  static bool Allows(Time value) {
    return Time(100) <= value && value <= std::chrono::seconds(10);
  }
  static std::string Expected() {
    return "a time from 100us to 10s, such as 2ms";
  }
};

// A file's name, or a switch.
struct Path {
  static std::optional<bool> AsSwitch(absl::string_view text) {
    return Spells(text, "none") ? false : kSwitch.Read(text);
  }
  static std::optional<std::string> Read(absl::string_view text) {
    const std::optional<bool> on = AsSwitch(text);
    if (!on) return std::string(text);
    return std::string(*on ? gc::Timeline::kAutomaticName : "");
  }
  static bool Allows(const std::string& path) {
    return path.find('\0') == std::string::npos;
  }
  static std::string Expected() { return "the name of a file, true or false"; }
};

// Calls `visit(key, member, kind)` for each key.
template <typename AnyOptions, typename Visit>
void ForEachKey(AnyOptions& options, Visit visit) {
  visit("max_heap", options.max_heap, Size{256 * kKiB});
  visit("gc_threads", options.gc_threads, Integer{1, 256});
  visit("nursery", options.nursery, Size{4 * kKiB});
  visit("tenure_age", options.tenure_age, Integer{0, 15});
  visit("heap", options.heap, OneOf<heap::Policy>{kHeaps});
  visit("marking", options.marking, OneOf<MarkingMode>{kMarkings});
  visit("pause_target", options.pause_target, Duration{});
  visit("stress", options.stress, Period{{0, std::numeric_limits<int>::max()}});
  visit("verify", options.verify, kSwitch);
  visit("log", options.log, kSwitch);
  visit("trace", options.trace, Path{});
  visit("huge_pages", options.huge_pages, kSwitch);
  visit("stack", options.stack, OneOf<StackMode>{kStacks});
}

// The names of the collectors that have `trait`, or of all.
std::string CollectorNames(const char* separator,
                           bool gc::Traits::* trait = nullptr) {
  std::vector<std::string> names;
  for (const gc::CollectorEntry& entry : gc::AllCollectors()) {
    if (trait == nullptr || entry.traits.*trait) {
      names.emplace_back(entry.traits.name);
    }
  }
  return absl::StrJoin(names, separator);
}

struct AnyCollector {
  static std::optional<CollectorKind> Read(absl::string_view text) {
    for (size_t i = 0; i < gc::AllCollectors().size(); ++i) {
      if (Spells(text, gc::AllCollectors()[i].traits.name)) {
        return static_cast<CollectorKind>(i);
      }
    }
    return std::nullopt;
  }
  static bool Allows(CollectorKind kind) {
    return static_cast<size_t>(kind) < gc::AllCollectors().size();
  }
  static std::string Expected() { return CollectorNames(", "); }
};

std::string Quote(absl::string_view text) {
  return absl::StrCat("'", absl::Utf8SafeCHexEscape(text), "'");
}

std::string AllKeys() {
  std::vector<std::string> keys;
  const Options options;
  ForEachKey(options, [&](const char* key, const auto&, const auto&) {
    keys.emplace_back(key);
  });
  return absl::StrJoin(keys, ", ");
}

template <typename Kind>
constexpr bool kIsPath = std::is_same_v<std::remove_cvref_t<Kind>, Path>;

// Whether a key of this kind may stand alone, for "true".
template <typename Kind>
constexpr bool kIsSwitch =
    kIsPath<Kind> || std::is_same_v<std::remove_cvref_t<Kind>, OneOf<bool>>;

// NAME or NAME=VALUE, without outer spaces.
struct Part {
  explicit Part(absl::string_view text) {
    const size_t equals = text.find('=');
    name = absl::StripAsciiWhitespace(text.substr(0, equals));
    if (equals != absl::string_view::npos) {
      value = absl::StripAsciiWhitespace(text.substr(equals + 1));
    }
  }

  // Whether it is a collector, a switch, or a key with a value, good or bad.
  bool IsOption() const {
    bool found = !value && AnyCollector::Read(name);
    const Options options;
    ForEachKey(options, [&](const char* key, const auto&, const auto& kind) {
      found |= Spells(name, key) && (value || kIsSwitch<decltype(kind)>);
    });
    return found;
  }

  bool NamesFile() const {
    return Spells(name, "trace") && value && !Path::AsSwitch(*value);
  }

  absl::string_view name;
  std::optional<absl::string_view> value;
};

// A comma always ends a part. So does a semicolon, except that a file's name
// runs on up to the next option.
std::vector<Part> SplitIntoParts(absl::string_view text) {
  std::vector<Part> parts;
  for (const absl::string_view group : absl::StrSplit(text, ',')) {
    const char* file_part = nullptr;  // Where parts.back() starts, if a file.
    for (const absl::string_view piece :
         absl::StrSplit(group, ';', absl::SkipWhitespace())) {
      const Part part(piece);
      if (file_part != nullptr && !part.IsOption()) {
        parts.back() = Part(absl::string_view(
            file_part,
            static_cast<size_t>(piece.data() - file_part) + piece.size()));
      } else {
        parts.push_back(part);
        file_part = part.NamesFile() ? piece.data() : nullptr;
      }
    }
  }
  return parts;
}

absl::Status UnknownName(const Part& part) {
  const std::string name = Quote(Normalize(part.name));
  return absl::InvalidArgumentError(
      part.value
          ? absl::StrCat("unknown option ", name, "; the options are ",
                         AllKeys())
          : absl::StrCat(
                "unknown collector ", name, "; the collectors are ",
                AnyCollector::Expected(),
                ", and these options take a value after '=': ", AllKeys()));
}

absl::Status ReadPart(const Part& part, Options& options) {
  if (const std::optional<CollectorKind> collector =
          AnyCollector::Read(part.name);
      collector && !part.value) {
    options.collector = *collector;
    return absl::OkStatus();
  }
  absl::Status status = UnknownName(part);
  ForEachKey(options, [&](const char* key, auto& member, const auto& kind) {
    if (!Spells(part.name, key)) return;
    if (!part.value && !kIsSwitch<decltype(kind)>) {
      status = absl::InvalidArgumentError(absl::StrCat(
          key, " needs a value after '='; expected ", kind.Expected()));
      return;
    }
    const absl::string_view text = part.value.value_or("true");
    const auto value = kind.Read(kIsPath<decltype(kind)> ? std::string(text)
                                                         : Normalize(text));
    if (value && kind.Allows(*value)) {
      member =
          *value;  // NOLINT(bugprone-optional-value-conversion): not all are.
      status = absl::OkStatus();
    } else {
      status = absl::InvalidArgumentError(
          absl::StrCat("bad value ", Quote(text), " for ", key, "; expected ",
                       kind.Expected()));
    }
  });
  return status;
}

absl::StatusOr<Options> ReadOver(Options options, std::string_view text) {
  for (const Part& part : SplitIntoParts({text.data(), text.size()})) {
    absl::Status status = ReadPart(part, options);
    if (!status.ok()) return status;
  }
  return options;
}

template <typename T>
void KeepWithin(std::optional<T>& value, std::optional<T> limit) {
  if (limit) value = std::min(*value, *limit);
}

}  // namespace

absl::StatusOr<Options> Options::Parse(std::string_view text) {
  return ReadOver({}, text);
}

absl::StatusOr<Options> Options::WithEnvironment(const char* variable) const {
  const char* const text = os::EnvironmentVariable(variable);
  absl::StatusOr<Options> changed =
      ReadOver(*this, text != nullptr ? text : "");
  if (!changed.ok()) {
    return absl::InvalidArgumentError(
        absl::StrCat("$", variable, ": ", changed.status().message()));
  }
  KeepWithin(changed->max_heap, max_heap);
  KeepWithin(changed->gc_threads, gc_threads);
  return changed;
}

absl::Status internal::Validate(const Options& options) {
  absl::Status status;
  const auto check = [&](const char* key, const auto& member,
                         const auto& kind) {
    const std::optional value = member;
    if (value && !kind.Allows(*value)) {
      status.Update(absl::InvalidArgumentError(
          absl::StrCat("bad value for ", key, "; expected ", kind.Expected())));
    }
  };
  check("collector", options.collector, AnyCollector());
  ForEachKey(options, check);
  if (status.ok() && options.marking != MarkingMode::kAtomic &&
      !gc::EntryOf(options.collector).traits.marks_incrementally) {
    return absl::InvalidArgumentError(
        "incremental and concurrent marking need the collector " +
        CollectorNames(" or ", &gc::Traits::marks_incrementally));
  }
  const auto require = [&](bool holds, const char* otherwise) {
    if (!holds) status.Update(absl::UnimplementedError(otherwise));
  };
  require(os::HasThreads() || options.marking != MarkingMode::kConcurrent,
          "marking=concurrent needs threads, which this platform lacks; use "
          "marking=incremental");
  require(os::HasThreads() || options.gc_threads.value_or(1) == 1,
          "gc_threads must be 1, since this platform has no threads");
  require(os::HasReadableStacks() || options.stack == StackMode::kPrecise,
          "stack=conservative cannot see local variables on this platform; "
          "keep references in handles");
  return status;
}

}  // namespace gleaner
