#ifndef GLEANER_EXAMPLES_LOX_MACHINE_H_
#define GLEANER_EXAMPLES_LOX_MACHINE_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "examples/lox/bytecode.h"
#include "examples/lox/objects.h"
#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

namespace lox {

// Runs bytecode. Its stack and frames are registered roots, so it works on raw
// values and follows one rule: before anything that may allocate, it publishes
// the top of the stack, and afterwards it reads what it needs from there again.
class Machine {
 public:
  static constexpr size_t kMaxFrames = 20'000;
  static constexpr size_t kMaxStackValues = size_t{1} << 24;

  explicit Machine(World& world);

  // Throws RuntimeError, ExitRequest or gleaner::OutOfMemory.
  void Run(const Handle<Function>& script);

  // After Run() threw: a line for each frame, innermost first.
  std::string Backtrace() const;

 private:
  struct Frame {
    Closure* closure;
    const Instruction* next;
    Value* locals;
  };

  void Interpret();

  // Each starts a call whose callee or receiver, and arguments, top the stack.
  void Call(uint32_t arguments);
  void Invoke(Site& site);
  void Enter(Closure* closure, uint32_t arguments);
  void GrowStack(size_t room);

  Value GetProperty(Value receiver, Site& site);
  // Takes places on the stack, so that it sees them move.
  void SetProperty(const Value& receiver, Site& site, const Value& value);
  Value Concatenate(Value a, Value b);
  void PushClosure(Function* function);
  void BuildClass(Instruction instruction);

  // The instance that `receiver` must be, with `site` resolved for it.
  Instance* Resolve(Value receiver, Site& site);

  Function* function() const { return frame_->closure->function; }
  size_t IndexOf(const Site& site) const {
    return static_cast<size_t>(&site - function()->elements().data());
  }

  World& world_;
  gleaner::Mutator& mutator_;
  std::vector<Value> stack_;
  Value* top_;  // One past the last value.
  std::vector<Frame> frames_;
  Frame* frame_;  // The first is a sentinel.
  gleaner::Roots roots_;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_MACHINE_H_
