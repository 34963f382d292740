#include "gleaner/options.h"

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
#include <utility>
#include <vector>

#include "absl/status/status.h"
#include "absl/status/statusor.h"
#include "absl/strings/ascii.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "absl/strings/str_split.h"
#include "absl/strings/string_view.h"
#include "absl/strings/strip.h"
#include "heap/align.h"
#include "heap/os.h"
#include "runtime/options.h"

namespace gleaner {
namespace {

template <typename T>
struct Choice {
  std::string_view name;
  T value;
};

constexpr auto kCollectors = std::to_array<Choice<CollectorKind>>({
    {"generational", CollectorKind::kGenerational},
    {"mark-sweep", CollectorKind::kMarkSweep},
    {"copying", CollectorKind::kCopying},
    {"refcount", CollectorKind::kRefcount},
    {"mark-compact", CollectorKind::kMarkCompact},
});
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
constexpr auto kBooleans =
    std::to_array<Choice<bool>>({{"true", true}, {"false", false}});

// Each kind of value can read itself, check itself and say what it accepts.

template <typename T>
struct OneOf {
  std::optional<T> Read(absl::string_view text) const {
    for (const Choice<T>& choice : choices) {
      if (std::string_view(text.data(), text.size()) == choice.name) {
        return choice.value;
      }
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
    const bool binary = absl::ConsumeSuffix(&text, "ib");
    if (!binary) absl::ConsumeSuffix(&text, "b");
    const size_t unit = text.empty()
                            ? absl::string_view::npos
                            : absl::string_view("kmgt").find(text.back());
    double scale = 1;
    if (unit != absl::string_view::npos) {
      text.remove_suffix(1);
      scale = static_cast<double>(heap::kKiB << (10 * unit));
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
    return absl::StrFormat("a size from %dK to 64T, such as 96M or 2G",
                           min / heap::kKiB);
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

struct Path {
  static std::optional<std::string> Read(absl::string_view text) {
    return std::string(text);
  }
  static bool Allows(const std::string& path) {
    return path.find('\0') == std::string::npos;
  }
  static std::string Expected() { return "the name of a file"; }
};

// Calls `visit(key, member, kind)` for each key.
template <typename AnyOptions, typename Visit>
void ForEachKey(AnyOptions& options, Visit visit) {
  visit("max_heap", options.max_heap, Size{256 * heap::kKiB});
  visit("gc_threads", options.gc_threads, Integer{1, 256});
  visit("nursery", options.nursery, Size{4 * heap::kKiB});
  visit("tenure_age", options.tenure_age, Integer{0, 15});
  visit("heap", options.heap, OneOf<heap::Policy>{kHeaps});
  visit("marking", options.marking, OneOf<MarkingMode>{kMarkings});
  visit("pause_target", options.pause_target, Duration{});
  visit("stress", options.stress, Integer{0, std::numeric_limits<int>::max()});
  visit("verify", options.verify, OneOf<bool>{kBooleans});
  visit("log", options.log, OneOf<bool>{kBooleans});
  visit("trace", options.trace, Path{});
}

constexpr OneOf<CollectorKind> kCollector{kCollectors};

std::string Quote(absl::string_view text) {
  return absl::StrCat("'", absl::Utf8SafeCHexEscape(text), "'");
}

std::string Normalize(absl::string_view text) {
  return absl::AsciiStrToLower(absl::StripAsciiWhitespace(text));
}

std::string AllKeys() {
  std::vector<std::string> keys;
  const Options options;
  ForEachKey(options, [&](const char* key, const auto&, const auto&) {
    keys.emplace_back(key);
  });
  return absl::StrJoin(keys, ", ");
}

absl::Status ReadPair(const std::string& key, absl::string_view text,
                      Options& options) {
  absl::Status status = absl::InvalidArgumentError(absl::StrCat(
      "unknown option ", Quote(key), "; the options are ", AllKeys()));
  ForEachKey(options, [&](const char* name, auto& member, const auto& kind) {
    if (key != name) return;
    constexpr bool kKeepsCase = std::is_same_v<decltype(kind), const Path&>;
    const auto value =
        kind.Read(kKeepsCase ? std::string(absl::StripAsciiWhitespace(text))
                             : Normalize(text));
    if (value && kind.Allows(*value)) {
      member =
          *value;  // NOLINT(bugprone-optional-value-conversion): not all are.
      status = absl::OkStatus();
    } else {
      status = absl::InvalidArgumentError(
          absl::StrCat("bad value ", Quote(absl::StripAsciiWhitespace(text)),
                       " for ", name, "; expected ", kind.Expected()));
    }
  });
  return status;
}

absl::Status ReadCollector(const std::string& name, Options& options) {
  if (const std::optional<CollectorKind> collector = kCollector.Read(name)) {
    options.collector = *collector;
    return absl::OkStatus();
  }
  return absl::InvalidArgumentError(
      absl::StrCat("unknown collector ", Quote(name), "; the collectors are ",
                   kCollector.Expected(),
                   ", and these options take a value after '=': ", AllKeys()));
}

absl::StatusOr<Options> ReadOver(Options options, std::string_view text) {
  for (const absl::string_view part :
       absl::StrSplit(absl::string_view(text.data(), text.size()), ',',
                      absl::SkipWhitespace())) {
    const size_t equals = part.find('=');
    const std::string name = Normalize(part.substr(0, equals));
    absl::Status status =
        equals == absl::string_view::npos
            ? ReadCollector(name, options)
            : ReadPair(name, part.substr(equals + 1), options);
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
  const char* const text = heap::EnvironmentVariable(variable);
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
  check("collector", options.collector, kCollector);
  ForEachKey(options, check);
  if (options.marking != MarkingMode::kAtomic &&
      options.collector != CollectorKind::kGenerational &&
      options.collector != CollectorKind::kMarkSweep) {
    status.Update(
        absl::InvalidArgumentError("incremental and concurrent marking need "
                                   "the collector generational or mark-sweep"));
  }
  return status;
}

std::string_view internal::NameOf(CollectorKind collector) {
  return std::ranges::find(kCollectors, collector,
                           &Choice<CollectorKind>::value)
      ->name;
}

}  // namespace gleaner
