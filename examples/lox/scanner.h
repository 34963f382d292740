#ifndef GLEANER_EXAMPLES_LOX_SCANNER_H_
#define GLEANER_EXAMPLES_LOX_SCANNER_H_

#include <cstddef>
#include <cstdint>
#include <string_view>

namespace lox {

struct Token {
  enum class Kind : uint8_t {
    kSymbol,  // Punctuation or a keyword, told apart by its text.
    kName,
    kNumber,
    kString,
    kStrayCharacter,
    kUnterminatedString,
    kEnd,
  };

  bool Is(std::string_view symbol) const {
    return kind == Kind::kSymbol && text == symbol;
  }

  Kind kind = Kind::kEnd;
  std::string_view text;
  int line = 1;
};

class Scanner {
 public:
  explicit Scanner(std::string_view source) : rest_(source) {}

  Token Next();

 private:
  void SkipBlanks();

  // Where the run of characters from `from` that are all in `set` ends.
  size_t EndOfRun(size_t from, std::string_view set) const;

  Token Take(Token::Kind kind, size_t length);

  std::string_view rest_;
  int line_ = 1;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_SCANNER_H_
