// The ways in which a script ends early. Each is thrown.

#ifndef GLEANER_EXAMPLES_LOX_ERRORS_H_
#define GLEANER_EXAMPLES_LOX_ERRORS_H_

#include <stdexcept>

namespace lox {

class RuntimeError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

struct ExitRequest : std::exception {
  explicit ExitRequest(int status) : status(status) {}

  int status;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_ERRORS_H_
