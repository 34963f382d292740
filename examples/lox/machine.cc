#include "examples/lox/machine.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "examples/lox/bytecode.h"
#include "examples/lox/classes.h"
#include "examples/lox/errors.h"
#include "examples/lox/objects.h"
#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

namespace lox {
namespace {

// Out of line, to keep the interpreter's loop small.
[[noreturn, gnu::noinline]] void Fail(const char* message) {
  throw RuntimeError(message);
}

[[noreturn, gnu::noinline]] void FailUndefined(const std::string& name) {
  throw RuntimeError("Undefined variable '" + name + "'.");
}

[[noreturn, gnu::noinline]] void FailArity(uint32_t expected, uint32_t given) {
  throw RuntimeError(
      absl::StrFormat("Expected %d arguments but got %d.", expected, given));
}

[[gnu::noinline]] void Print(Value value) {
  absl::PrintF("%s\n", ToString(value));
}

Value ValueOf(double number) { return Value::FromDouble(number); }
Value ValueOf(bool truth) { return Boolean(truth); }

}  // namespace

Machine::Machine(World& world)
    : world_(world),
      mutator_(world.mutator()),
      stack_(1024),
      top_(stack_.data()),
      frames_(kMaxFrames + 1),
      frame_(frames_.data()),
      roots_(world.runtime(), [this](gleaner::RootTracer& tracer) {
        tracer(std::span(stack_.data(), top_));
        for (Frame* frame = frame_; frame != frames_.data(); --frame) {
          tracer(frame->closure);
        }
      }) {}

void Machine::Run(const Handle<Function>& script) {
  *top_++ = mutator_.NewRaw<Closure>(0, script);
  Call(0);
  Interpret();
}

std::string Machine::Backtrace() const {
  std::string text;
  for (const Frame* frame = frame_; frame != frames_.data(); --frame) {
    const Function* const function = frame->closure->function;
    const Code& code = function->code;
    const auto done =
        static_cast<size_t>(frame->next - code.instructions.data());
    absl::StrAppendFormat(
        &text, "[line %d] in %s\n", code.lines[done - 1],
        function->name ? ToString(function->name.get()) + "()" : "script");
  }
  return text;
}

[[gnu::always_inline]] inline void Machine::Enter(Closure* closure,
                                                  uint32_t arguments) {
  const Code& code = closure->function->code;
  if (arguments != code.arity) FailArity(code.arity, arguments);
  if (frame_ == &frames_.back()) Fail("Stack overflow.");
  // A frame cannot hold more values than its function has instructions.
  const size_t room = code.instructions.size();
  if (room > static_cast<size_t>(std::to_address(stack_.end()) - top_)) {
    GrowStack(room);
  }
  *++frame_ = {.closure = closure,
               .next = code.instructions.data(),
               .locals = top_ - arguments - 1};
}

void Machine::GrowStack(size_t room) {
  const auto used = static_cast<size_t>(top_ - stack_.data());
  if (used > kMaxStackValues) Fail("Stack overflow.");
  std::vector<Value> grown((2 * used) + room);
  std::copy(stack_.data(), top_, grown.data());
  for (Frame* frame = frame_; frame != frames_.data(); --frame) {
    frame->locals = grown.data() + (frame->locals - stack_.data());
  }
  stack_ = std::move(grown);
  top_ = stack_.data() + used;
}

[[gnu::always_inline]] inline void Machine::Call(uint32_t arguments) {
  Value& callee = *(top_ - arguments - 1);
  if (auto* const closure = As<Closure>(callee)) {
    Enter(closure, arguments);
  } else if (const Class* const type = As<Class>(callee)) {
    auto* const instance =
        mutator_.NewRaw<Instance>(type->inline_slots, type->empty_shape);
    callee = instance;
    if (Closure* const initializer = instance->shape->owner->initializer) {
      Enter(initializer, arguments);
    } else if (arguments != 0) {
      FailArity(0, arguments);
    }
  } else if (const auto* const bound = As<BoundMethod>(callee)) {
    callee = bound->receiver;
    Enter(bound->method, arguments);
  } else if (const auto* const native = As<Native>(callee)) {
    if (arguments != native->arity) FailArity(native->arity, arguments);
    callee = native->body(mutator_, {top_ - arguments, arguments});
    top_ -= arguments;
  } else {
    Fail("Can only call functions and classes.");
  }
}

[[gnu::always_inline]] inline Instance* Machine::Resolve(Value receiver,
                                                         Site& site) {
  auto* const instance = As<Instance>(receiver);
  if (instance == nullptr) Fail("Only instances have properties.");
  if (instance->shape != site.shape) [[unlikely]] {
    ResolveGet(mutator_, function(), IndexOf(site), instance->shape);
  }
  return instance;
}

[[gnu::always_inline]] inline void Machine::Invoke(Site& site) {
  Value& receiver = *(top_ - site.arguments - 1);
  const Instance* const instance = Resolve(receiver, site);
  if (site.method != nullptr) {
    Enter(site.method, site.arguments);
  } else {
    receiver = instance->at(site.slot);
    Call(site.arguments);
  }
}

[[gnu::always_inline]] inline Value Machine::GetProperty(Value receiver,
                                                         Site& site) {
  const Instance* const instance = Resolve(receiver, site);
  if (site.method == nullptr) return instance->at(site.slot);
  return mutator_.NewRaw<BoundMethod>(receiver, site.method);
}

[[gnu::always_inline]] inline void Machine::SetProperty(const Value& receiver,
                                                        Site& site,
                                                        const Value& value) {
  if (As<Instance>(receiver) == nullptr) Fail("Only instances have fields.");
  const auto instance = [&] { return Cast<Instance>(receiver); };
  if (instance()->shape != site.shape) [[unlikely]] {
    ResolveSet(mutator_, function(), IndexOf(site),
               mutator_.Root(instance()->shape));
  }
  if (site.slot < instance()->elements().size()) [[likely]] {
    mutator_.Set(instance(), site.slot, value);
  } else {
    SetOverflow(mutator_, mutator_.Root(instance()), site.slot,
                mutator_.Root(value));
  }
  if (site.grown != nullptr) {
    mutator_.Set(instance(), &Instance::shape, site.grown);
  }
}

Value Machine::Concatenate(Value a, Value b) {
  if (As<String>(a) == nullptr || As<String>(b) == nullptr) {
    Fail("Operands must be two numbers or two strings.");
  }
  return mutator_.NewRaw<String>(Cast<String>(a), Cast<String>(b));
}

void Machine::PushClosure(Function* function) {
  const std::vector<Capture>& captures = function->code.captures;
  for (const Capture capture : captures) {
    if (!capture.is_local) continue;
    Value& local = frame_->locals[capture.index];
    if (As<Box>(local) == nullptr) local = mutator_.NewRaw<Box>(local);
  }
  auto* const closure = mutator_.NewRaw<Closure>(captures.size(), function);
  for (size_t i = 0; i < captures.size(); ++i) {
    const auto [is_local, index] = captures[i];
    mutator_.Set(closure, i,
                 is_local ? Cast<Box>(frame_->locals[index])
                          : frame_->closure->elements()[index].get());
  }
  *top_++ = closure;
}

void Machine::BuildClass(Instruction instruction) {
  const auto name = [&] {
    return mutator_.Root(
        Cast<String>(function()->elements()[instruction.operand()].constant));
  };
  if (instruction.op() == Op::kClass) {
    const Handle<Class> made = NewClass(mutator_, name());
    *top_++ = made.get();
  } else if (instruction.op() == Op::kInherit) {
    auto* const parent = As<Class>(top_[-2]);
    if (parent == nullptr) Fail("Superclass must be a class.");
    Inherit(mutator_, mutator_.Root(Cast<Class>(top_[-1])),
            mutator_.Root(parent));
  } else {
    AddMethod(mutator_, mutator_.Root(Cast<Class>(top_[-2])), name(),
              mutator_.Root(Cast<Closure>(top_[-1])));
    --top_;
  }
}

void Machine::Interpret() {
  // The running frame is cached in registers.
  const Instruction* code = nullptr;
  const Instruction* next = nullptr;
  Site* sites = nullptr;
  Value* locals = nullptr;
  Value* top = nullptr;
  const auto load = [&] {
    code = function()->code.instructions.data();
    sites = function()->elements().data();
    next = frame_->next;
    locals = frame_->locals;
    top = top_;
  };
  const auto publish = [&] {
    frame_->next = next;
    top_ = top;
  };
  const auto binary = [&](auto operation) {
    if (!top[-2].is_double() || !top[-1].is_double()) {
      publish();
      Fail("Operands must be numbers.");
    }
    --top;
    top[-1] = ValueOf(operation(top[-1].as_double(), top[0].as_double()));
  };
  const auto defined_global = [&](uint32_t index) -> Value& {
    if (world_.global(index) == kUndefined) {
      publish();
      FailUndefined(world_.global_name(index));
    }
    return world_.global(index);
  };

  for (load();;) {
    const Instruction instruction = *next++;
    const uint32_t operand = instruction.operand();
    switch (instruction.op()) {
      case Op::kConstant:
        *top++ = sites[operand].constant;
        break;
      case Op::kImmediate:
        *top++ = Value::FromImmediate(operand);
        break;
      case Op::kPop:
        top -= operand;
        break;

      case Op::kGetLocal:
        *top++ = locals[operand];
        break;
      case Op::kSetLocal:
        locals[operand] = top[-1];
        break;
      case Op::kGetShared: {
        const Box* const box = As<Box>(locals[operand]);
        *top++ = box != nullptr ? box->value.get() : locals[operand];
        break;
      }
      case Op::kSetShared:
        if (auto* const box = As<Box>(locals[operand])) {
          mutator_.Set(box, &Box::value, top[-1]);
        } else {
          locals[operand] = top[-1];
        }
        break;
      case Op::kGetCaptured:
        *top++ = frame_->closure->elements()[operand]->value;
        break;
      case Op::kSetCaptured:
        mutator_.Set(frame_->closure->elements()[operand].get(), &Box::value,
                     top[-1]);
        break;
      case Op::kGetGlobal:
        *top = defined_global(operand);
        ++top;
        break;
      case Op::kSetGlobal:
        defined_global(operand) = top[-1];
        break;
      case Op::kDefineGlobal:
        world_.global(operand) = *--top;
        break;
      case Op::kGetProperty:
        publish();
        top[-1] = GetProperty(top[-1], sites[operand]);
        break;
      case Op::kSetProperty:
        publish();
        SetProperty(top[-2], sites[operand], top[-1]);
        --top;
        top[-1] = top[0];
        break;
      case Op::kGetSuper:
        publish();
        --top;
        top[-1] = mutator_.NewRaw<BoundMethod>(
            top[-1], FindMethod(Cast<Class>(top[0]),
                                Cast<String>(sites[operand].constant)));
        break;

      case Op::kNot:
        top[-1] = Boolean(!IsTruthy(top[-1]));
        break;
      case Op::kNegate:
        publish();
        if (!top[-1].is_double()) Fail("Operand must be a number.");
        top[-1] = ValueOf(-top[-1].as_double());
        break;
      case Op::kEqual:
        --top;
        top[-1] = Boolean(AreEqual(top[-1], top[0]));
        break;
      case Op::kNotEqual:
        --top;
        top[-1] = Boolean(!AreEqual(top[-1], top[0]));
        break;
      case Op::kLess:
        binary(std::less());
        break;
      case Op::kLessEqual:
        binary(std::less_equal());
        break;
      case Op::kGreater:
        binary(std::greater());
        break;
      case Op::kGreaterEqual:
        binary(std::greater_equal());
        break;
      case Op::kAdd:
        if (top[-2].is_double() && top[-1].is_double()) {
          binary(std::plus());
        } else {
          publish();
          --top;
          top[-1] = Concatenate(top[-1], top[0]);
        }
        break;
      case Op::kSubtract:
        binary(std::minus());
        break;
      case Op::kMultiply:
        binary(std::multiplies());
        break;
      case Op::kDivide:
        binary(std::divides());
        break;

      case Op::kJump:
        next = code + operand;
        break;
      case Op::kJumpUnless:
        if (!IsTruthy(*--top)) next = code + operand;
        break;
      case Op::kAnd:
      case Op::kOr:
        if (IsTruthy(top[-1]) == (instruction.op() == Op::kOr)) {
          next = code + operand;
        } else {
          --top;
        }
        break;
      case Op::kCall:
        publish();
        Call(operand);
        load();
        break;
      case Op::kInvoke:
        publish();
        Invoke(sites[operand]);
        load();
        break;
      case Op::kReturn:
        locals[0] = top[-1];
        top_ = locals + 1;
        if (--frame_ == frames_.data()) return;
        load();
        break;
      case Op::kPrint:
        Print(*--top);
        break;

      case Op::kClosure:
        publish();
        PushClosure(Cast<Function>(sites[operand].constant));
        top = top_;
        break;
      case Op::kClass:
      case Op::kInherit:
      case Op::kMethod:
        publish();
        BuildClass(instruction);
        top = top_;
        break;
    }
  }
}

}  // namespace lox
