#include "examples/lox/token_stream.h"

#include <algorithm>
#include <array>
#include <string>
#include <string_view>

#include "examples/lox/scanner.h"

namespace lox {

using Kind = Token::Kind;

const Token& TokenStream::Advance() {
  last_ = next_;
  for (;;) {
    next_ = scanner_.Next();
    if (next_.kind == Kind::kStrayCharacter) {
      Error(next_, "Unexpected character.");
    } else if (next_.kind == Kind::kUnterminatedString) {
      Error(next_, "Unterminated string.");
    } else {
      return last_;
    }
  }
}

bool TokenStream::Accept(std::string_view symbol) {
  if (!next_.Is(symbol)) return false;
  Advance();
  return true;
}

void TokenStream::Expect(std::string_view symbol, std::string_view message) {
  if (!Accept(symbol)) Error(next_, message);
}

std::string_view TokenStream::ExpectName(std::string_view message) {
  if (next_.kind == Kind::kName) return Advance().text;
  Error(next_, message);
  return "?";
}

void TokenStream::Error(const Token& token, std::string_view message) {
  if (silent_ || gave_up_) return;
  silent_ = true;
  errors_ += "[line " + std::to_string(token.line) + "] Error";
  if (token.kind == Kind::kEnd) {
    errors_ += " at end";
  } else if (token.kind != Kind::kStrayCharacter &&
             token.kind != Kind::kUnterminatedString) {
    errors_.append(" at '").append(token.text).append("'");
  }
  errors_.append(": ").append(message).append("\n");
}

void TokenStream::Recover() {
  static constexpr auto kStarters = std::to_array<std::string_view>(
      {"class", "fun", "var", "for", "if", "while", "print", "return"});
  if (!silent_) return;
  while (!at_end() && !last_.Is(";") &&
         std::ranges::none_of(kStarters,
                              [&](auto word) { return next_.Is(word); })) {
    Advance();
  }
  silent_ = false;
}

void TokenStream::GiveUp(std::string_view message) {
  Error(next_, message);
  gave_up_ = true;
  while (!at_end()) Advance();
}

}  // namespace lox
