// What both Lisps share: reading a script, and reporting errors.

#ifndef GLEANER_EXAMPLES_LISP_READER_H_
#define GLEANER_EXAMPLES_LISP_READER_H_

#include <algorithm>
#include <array>
#include <charconv>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <fstream>
#include <iostream>
#include <iterator>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <vector>

namespace lisp {

// An atom or a list, as it stands in a script.
struct Form {
  enum class Kind : uint8_t { kNumber, kText, kName, kList };

  bool Is(std::string_view name) const {
    return kind == Kind::kName && text == name;
  }
  // Throws unless this is a list of at least `least` and at most `most` items.
  void ExpectList(size_t least, size_t most = SIZE_MAX) const {
    if (kind != Kind::kList || items.size() < least || items.size() > most) {
      throw std::runtime_error("line " + std::to_string(line) +
                               ": malformed form");
    }
  }
  const std::string& name() const {
    if (kind == Kind::kName) return text;
    throw std::runtime_error("line " + std::to_string(line) +
                             ": expected a name");
  }

  Kind kind = Kind::kList;
  int line = 0;
  double number = 0;
  std::string text;
  std::vector<Form> items;
};

class Reader {
 public:
  explicit Reader(std::string_view script) : rest_(script) {
    if (rest_.starts_with("\xEF\xBB\xBF")) rest_.remove_prefix(3);
  }

  // Skips spaces and comments.
  bool AtEnd() {
    while (!rest_.empty()) {
      if (rest_[0] == ';') {
        Take(rest_.find_first_of("\r\n"));
      } else if (kSpaces.find(rest_[0]) != kSpaces.npos) {
        Take(1);
      } else {
        return false;
      }
    }
    return true;
  }

  Form Read(int depth = 0) {
    if (AtEnd()) Fail("unexpected end of the script");
    if (depth > 200) Fail("nested too deeply");
    Form form;
    form.line = line_;
    if (rest_[0] == '(') {
      Take(1);
      while (AtEnd() || rest_[0] != ')') form.items.push_back(Read(depth + 1));
      Take(1);
    } else if (rest_[0] == '"') {
      const size_t end = rest_.find('"', 1);
      if (end == rest_.npos) Fail("unfinished string");
      form.kind = Form::Kind::kText;
      form.text = Take(end + 1).substr(1, end - 1);
    } else {
      const std::string_view atom = Take(rest_.find_first_of(kEndsOfAtoms));
      if (atom.empty()) Fail("unexpected )");
      form.text = atom;
      const char* const end = form.text.data() + form.text.size();
      const auto [stop, error] =
          std::from_chars(form.text.data(), end, form.number);
      form.kind = stop == end && error == std::errc() ? Form::Kind::kNumber
                                                      : Form::Kind::kName;
    }
    return form;
  }

 private:
  static constexpr std::string_view kSpaces = " \t\r\n";
  static constexpr std::string_view kEndsOfAtoms = " \t\r\n();\"";

  std::string_view Take(size_t size) {
    const std::string_view taken = rest_.substr(0, size);
    rest_.remove_prefix(taken.size());
    line_ += static_cast<int>(std::ranges::count(taken, '\n'));
    return taken;
  }
  [[noreturn]] void Fail(const std::string& problem) const {
    throw std::runtime_error("line " + std::to_string(line_) + ": " + problem);
  }

  std::string_view rest_;
  int line_ = 1;
};

inline std::string FormatNumber(double number) {
  std::array<char, 32> digits{};
  return {digits.data(), std::to_chars(digits.begin(), digits.end(), number,
                                       std::chars_format::general, 15)
                             .ptr};
}

// Turns recursion that would overflow the C++ stack into an error.
class Nesting {
 public:
  Nesting() {
    if (depth == 2000) throw std::runtime_error("stack overflow");
    ++depth;
  }
  Nesting(const Nesting&) = delete;
  Nesting& operator=(const Nesting&) = delete;
  ~Nesting() { --depth; }

 private:
  static inline int depth = 0;
};

// Passes each form of a script to `run`, and returns the program's exit status.
template <typename Run>
int RunScript(const char* path, Run run) try {
  std::ifstream file(path);
  if (!file) throw std::runtime_error(std::string("cannot read ") + path);
  const std::string script(std::istreambuf_iterator<char>(file), {});
  for (Reader reader(script); !reader.AtEnd();) run(reader.Read());
  return 0;
} catch (const std::exception& error) {
  std::cerr << "lisp: " << error.what() << '\n';
  return 1;
}

}  // namespace lisp

#endif  // GLEANER_EXAMPLES_LISP_READER_H_
