#include "examples/lox/function_builder.h"

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <utility>

#include "examples/lox/bytecode.h"
#include "examples/lox/objects.h"
#include "examples/lox/token_stream.h"
#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

namespace lox {

FunctionBuilder::FunctionBuilder(World& world, TokenStream& tokens, Kind kind,
                                 FunctionBuilder* outer)
    : world_(world), tokens_(tokens), kind_(kind), outer_(outer) {
  // Slot 0 holds the receiver or the callee.
  DeclareLocal(kind == Kind::kMethod || kind == Kind::kInitializer ? "this"
                                                                   : "");
  DefineLocal();
}

size_t FunctionBuilder::Emit(Op op, size_t operand) {
  if (operand > Instruction::kMaxOperand ||
      position() == Instruction::kMaxOperand) {
    tokens_.GiveUp("Function too large.");
  }
  code_.instructions.emplace_back(op, static_cast<uint32_t>(operand));
  code_.lines.push_back(tokens_.last().line);
  return position() - 1;
}

void FunctionBuilder::Land(size_t from) {
  Instruction& jump = code_.instructions[from];
  jump = Instruction(jump.op(), static_cast<uint32_t>(position()));
}

size_t FunctionBuilder::AddSite(const Handle<Value>& constant,
                                uint32_t arguments) {
  constants_.push_back(constant);
  argument_counts_.push_back(arguments);
  return constants_.size() - 1;
}

void FunctionBuilder::CloseScope() {
  const size_t count = locals_.size() - scopes_.back();
  if (count > 0) Emit(Op::kPop, count);
  DropLocals(scopes_.back());
  scopes_.pop_back();
}

void FunctionBuilder::DropLocals(size_t remaining) {
  for (; locals_.size() > remaining; locals_.pop_back()) {
    const Local& local = locals_.back();
    if (local.shadowed) {
      slots_[local.name] = *local.shadowed;
    } else {
      slots_.erase(local.name);
    }
    if (!local.captured) continue;
    for (const size_t position : local.uses) {
      Instruction& use = code_.instructions[position];
      use = Instruction(
          use.op() == Op::kGetLocal ? Op::kGetShared : Op::kSetShared,
          use.operand());
    }
  }
}

void FunctionBuilder::DeclareLocal(std::string_view name) {
  Local local;
  local.name = name;
  if (const auto found = slots_.find(name); found != slots_.end()) {
    local.shadowed = found->second;
    if (found->second >= (scopes_.empty() ? 0 : scopes_.back())) {
      tokens_.Error(tokens_.last(),
                    "Already a variable with this name in this scope.");
    }
  }
  slots_[name] = locals_.size();
  locals_.push_back(std::move(local));
}

void FunctionBuilder::AddParameter(std::string_view name) {
  ++code_.arity;
  DeclareLocal(name);
  DefineLocal();
}

void FunctionBuilder::EmitVariable(Use use, std::string_view name) {
  const bool get = use == Use::kGet;
  if (const std::optional<size_t> slot = FindLocal(name)) {
    locals_[*slot].uses.push_back(
        Emit(get ? Op::kGetLocal : Op::kSetLocal, *slot));
  } else if (const std::optional<size_t> index = FindCapture(name)) {
    Emit(get ? Op::kGetCaptured : Op::kSetCaptured, *index);
  } else {
    Emit(get ? Op::kGetGlobal : Op::kSetGlobal, world_.IndexOfGlobal(name));
  }
}

std::optional<size_t> FunctionBuilder::FindLocal(std::string_view name) {
  const auto found = slots_.find(name);
  if (found == slots_.end()) return std::nullopt;
  if (!locals_[found->second].defined) {
    tokens_.Error(
        {.kind = Token::Kind::kName, .text = name, .line = tokens_.last().line},
        "Can't read local variable in its own initializer.");
  }
  return found->second;
}

// The outer scopes do not change while this function is compiled, so a name
// stands for one outer variable throughout.
std::optional<size_t> FunctionBuilder::FindCapture(std::string_view name) {
  if (outer_ == nullptr) return std::nullopt;
  if (const auto found = captures_.find(name); found != captures_.end()) {
    return found->second;
  }
  const std::optional<size_t> slot = outer_->FindLocal(name);
  const std::optional<size_t> index = slot ? slot : outer_->FindCapture(name);
  if (!index) return std::nullopt;
  if (slot) outer_->locals_[*slot].captured = true;
  code_.captures.push_back(
      {.is_local = slot.has_value(), .index = static_cast<uint32_t>(*index)});
  return captures_[name] = code_.captures.size() - 1;
}

Handle<Function> FunctionBuilder::Finish(const Handle<String>& name) {
  DropLocals(0);
  gleaner::Mutator& mutator = world_.mutator();
  const size_t code_bytes = position() * (sizeof(Instruction) + sizeof(int));
  Handle<Function> function =
      mutator.New<Function>(constants_.size(), name, std::move(code_));
  mutator.SetOutsideBytes(function, code_bytes);
  for (size_t i = 0; i < constants_.size(); ++i) {
    function.Set(i, &Site::constant, constants_[i]);
    function.Set(i, &Site::arguments, argument_counts_[i]);
  }
  return function;
}

}  // namespace lox
