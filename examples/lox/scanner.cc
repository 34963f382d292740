#include "examples/lox/scanner.h"

#include <algorithm>
#include <array>
#include <cstddef>
#include <string_view>

namespace lox {
namespace {

using Kind = Token::Kind;

constexpr std::string_view kDigits = "0123456789";
constexpr std::string_view kNameCharacters =
    "abcdefghijklmnopqrstuvwxyz_ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789";
constexpr auto kKeywords = std::to_array<std::string_view>(
    {"and", "class", "else", "false", "for", "fun", "if", "nil", "or", "print",
     "return", "super", "this", "true", "var", "while"});

}  // namespace

Token Scanner::Next() {
  SkipBlanks();
  if (rest_.empty()) return Take(Kind::kEnd, 0);

  if (size_t end = EndOfRun(0, kDigits); end > 0) {
    if (rest_.substr(end).starts_with('.') &&
        EndOfRun(end + 1, kDigits) > end + 1) {
      end = EndOfRun(end + 1, kDigits);
    }
    return Take(Kind::kNumber, end);
  }
  if (const size_t end = EndOfRun(0, kNameCharacters); end > 0) {
    const bool reserved =
        std::ranges::binary_search(kKeywords, rest_.substr(0, end));
    return Take(reserved ? Kind::kSymbol : Kind::kName, end);
  }
  if (rest_.starts_with('"')) {
    const size_t close = rest_.find('"', 1);
    return close == std::string_view::npos
               ? Take(Kind::kUnterminatedString, rest_.size())
               : Take(Kind::kString, close + 1);
  }
  if (EndOfRun(0, "!=<>") > 0) {
    return Take(Kind::kSymbol, rest_.substr(1).starts_with('=') ? 2 : 1);
  }
  const bool known =
      std::string_view("(){},.;+-*/").find(rest_[0]) != std::string_view::npos;
  return Take(known ? Kind::kSymbol : Kind::kStrayCharacter, 1);
}

void Scanner::SkipBlanks() {
  for (;;) {
    Take(Kind::kEnd, EndOfRun(0, " \t\r\n"));
    if (!rest_.starts_with("//")) return;
    Take(Kind::kEnd, std::min(rest_.find('\n'), rest_.size()));
  }
}

size_t Scanner::EndOfRun(size_t from, std::string_view set) const {
  return std::min(rest_.find_first_not_of(set, from), rest_.size());
}

Token Scanner::Take(Kind kind, size_t length) {
  const std::string_view text = rest_.substr(0, length);
  rest_.remove_prefix(length);
  line_ += static_cast<int>(std::ranges::count(text, '\n'));
  return {.kind = kind, .text = text, .line = line_};
}

}  // namespace lox
