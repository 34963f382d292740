#ifndef GLEANER_EXAMPLES_LOX_TOKEN_STREAM_H_
#define GLEANER_EXAMPLES_LOX_TOKEN_STREAM_H_

#include <string>
#include <string_view>

#include "examples/lox/scanner.h"

namespace lox {

// Tokens with one of lookahead, and the errors found in them. After an error it
// reports no other until Recover().
class TokenStream {
 public:
  explicit TokenStream(std::string_view source) : scanner_(source) {
    Advance();
  }

  const Token& last() const { return last_; }
  const Token& next() const { return next_; }
  bool at_end() const { return next_.kind == Token::Kind::kEnd; }

  const Token& Advance();
  bool Accept(std::string_view symbol);
  void Expect(std::string_view symbol, std::string_view message);
  std::string_view ExpectName(std::string_view message);

  void Error(const Token& token, std::string_view message);

  // After an error, skips to where a statement is likely to start.
  void Recover();

  // Reports an error, and ends the input.
  void GiveUp(std::string_view message);

  // A line for each.
  const std::string& errors() const { return errors_; }

 private:
  Scanner scanner_;
  Token last_;
  Token next_;
  std::string errors_;
  bool silent_ = false;
  bool gave_up_ = false;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_TOKEN_STREAM_H_
