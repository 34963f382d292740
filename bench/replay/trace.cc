#include "bench/replay/trace.h"

#include <algorithm>
#include <optional>
#include <span>
#include <string>

#include "absl/container/flat_hash_map.h"
#include "absl/strings/escaping.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"

namespace bench {
namespace {

using Kind = Trace::Step::Kind;

constexpr int kHeaderNumbers = 4;
constexpr size_t kMaxRequest = size_t{1} << 40;

class TraceReader {
 public:
  // Says what is wrong with the line, if anything.
  std::optional<std::string> Read(std::span<const std::string> words) {
    if (trace_.steps.empty() && header_ + std::ssize(words) <= kHeaderNumbers &&
        std::ranges::all_of(words, IsNumber)) {
      header_ += std::ssize(words);
      return std::nullopt;
    }
    const bool frees = words[0] == "f";
    if (!frees && words[0] != "a" && words[0] != "r") {
      return absl::StrCat("unknown operation '",
                          absl::CHexEscape(words[0].substr(0, 20)),
                          "'; expected a, r or f");
    }
    int64_t id = 0;
    size_t size = 0;
    if (words.size() != (frees ? 2 : 3) || !absl::SimpleAtoi(words[1], &id) ||
        id < (frees ? -1 : 0) ||
        (!frees && !absl::SimpleAtoi(words[2], &size))) {
      return absl::StrCat("expected '", words[0], frees ? " ID" : " ID BYTES",
                          "', with whole numbers from 0");
    }
    if (size > kMaxRequest) return "a request can be at most 1 TB";
    return Add(frees             ? Kind::kFree
               : words[0] == "a" ? Kind::kAllocate
                                 : Kind::kReallocate,
               id, size);
  }

  Trace& trace() { return trace_; }

 private:
  struct Block {
    uint32_t index = 0;
    std::optional<size_t> size;
  };

  static bool IsNumber(const std::string& word) {
    double number = 0;
    return absl::SimpleAtod(word, &number);
  }

  std::optional<std::string> Add(Kind kind, int64_t id, size_t size) {
    Block& block = blocks_[id];
    if (id != -1) {
      if (kind == Kind::kAllocate && block.size) {
        return absl::StrCat("ID ", id, " is in use");
      }
      if (kind == Kind::kFree && !block.size) {
        return absl::StrCat("ID ", id, " is not in use");
      }
      if (block.index == 0) {
        block.index = static_cast<uint32_t>(trace_.blocks++);
      }
    }
    requested_ += size - block.size.value_or(0);
    block.size = kind == Kind::kFree ? std::nullopt : std::optional(size);
    trace_.peak_requested_bytes =
        std::max(trace_.peak_requested_bytes, requested_);
    trace_.steps.push_back({kind, block.index, size});
    return std::nullopt;
  }

  Trace trace_;
  ptrdiff_t header_ = 0;
  size_t requested_ = 0;
  absl::flat_hash_map<int64_t, Block> blocks_;
};

}  // namespace

absl::StatusOr<Trace> Trace::Read(std::istream& text) {
  TraceReader reader;
  std::string line;
  for (size_t number = 1; std::getline(text, line); ++number) {
    if (number == 1 && line.starts_with("\xEF\xBB\xBF")) line.erase(0, 3);
    const std::vector<std::string> words =
        absl::StrSplit(line, absl::ByAnyChar(" \t\r"), absl::SkipEmpty());
    if (words.empty()) continue;
    if (const std::optional<std::string> problem = reader.Read(words)) {
      return absl::InvalidArgumentError(
          absl::StrCat("line ", number, ": ", *problem));
    }
  }
  if (text.bad()) return absl::DataLossError("cannot be read");
  if (reader.trace().steps.empty()) {
    return absl::InvalidArgumentError("has no operations");
  }
  return std::move(reader.trace());
}

}  // namespace bench
