#ifndef GLEANER_EXAMPLES_LOX_BYTECODE_H_
#define GLEANER_EXAMPLES_LOX_BYTECODE_H_

#include <cstdint>
#include <vector>

namespace lox {

// Each comment gives the operand, if any, and the effect on the stack. No
// instruction pushes more than one value.
enum class Op : uint8_t {
  kConstant,   // site: -> constant
  kImmediate,  // nil, false or true: -> value
  kPop,        // count: values... ->

  // A local that some closure captures is "shared": its slot may hold a Box.
  kGetLocal,  // slot: -> value
  kSetLocal,  // slot: value -> value
  kGetShared,
  kSetShared,
  kGetCaptured,  // index in the closure
  kSetCaptured,
  kGetGlobal,  // index in the globals
  kSetGlobal,
  kDefineGlobal,  // index: value ->
  kGetProperty,   // site: instance -> value
  kSetProperty,   // site: instance value -> value
  kGetSuper,      // site: this superclass -> method

  kNot,  // a -> result
  kNegate,
  kEqual,  // a b -> result
  kNotEqual,
  kLess,
  kLessEqual,
  kGreater,
  kGreaterEqual,
  kAdd,
  kSubtract,
  kMultiply,
  kDivide,

  kJump,        // target
  kJumpUnless,  // target: condition ->
  kAnd,         // target: jumps if the top is false, and otherwise pops it
  kOr,          // target: jumps if the top is true, and otherwise pops it
  kCall,        // count: callee arguments... -> result
  kInvoke,      // site: instance arguments... -> result
  kReturn,      // result ->
  kPrint,       // value ->

  kClosure,  // site: -> closure
  kClass,    // site: -> class
  kInherit,  // superclass class -> superclass class
  kMethod,   // site: class closure -> class
};

class Instruction {
 public:
  static constexpr uint32_t kMaxOperand = (1 << 24) - 1;

  Instruction(Op op, uint32_t operand)
      : bits_((operand << 8) | static_cast<uint8_t>(op)) {}

  Op op() const { return static_cast<Op>(bits_); }
  uint32_t operand() const { return bits_ >> 8; }

 private:
  uint32_t bits_;
};

// Where a new closure finds a variable in the function that makes it.
struct Capture {
  bool is_local;
  uint32_t index;
};

// The part of a function that holds no references.
struct Code {
  uint32_t arity = 0;
  std::vector<Instruction> instructions;
  std::vector<int> lines;  // For each instruction.
  std::vector<Capture> captures;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_BYTECODE_H_
