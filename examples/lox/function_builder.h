#ifndef GLEANER_EXAMPLES_LOX_FUNCTION_BUILDER_H_
#define GLEANER_EXAMPLES_LOX_FUNCTION_BUILDER_H_

#include <cstddef>
#include <cstdint>
#include <optional>
#include <string_view>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "examples/lox/bytecode.h"
#include "examples/lox/objects.h"
#include "examples/lox/token_stream.h"
#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

namespace lox {

// A function under construction: its code, its constants and its scopes.
class FunctionBuilder {
 public:
  enum class Kind : uint8_t { kScript, kFunction, kMethod, kInitializer };
  enum class Use : uint8_t { kGet, kSet };

  FunctionBuilder(World& world, TokenStream& tokens, Kind kind,
                  FunctionBuilder* outer);

  Kind kind() const { return kind_; }
  FunctionBuilder* outer() const { return outer_; }

  // Returns the instruction's position.
  size_t Emit(Op op, size_t operand = 0);
  size_t position() const { return code_.instructions.size(); }

  // Points the jump at `from` to the next instruction.
  void Land(size_t from);

  size_t AddSite(const Handle<Value>& constant, uint32_t arguments = 0);

  bool in_global_scope() const {
    return kind_ == Kind::kScript && scopes_.empty();
  }
  void OpenScope() { scopes_.push_back(locals_.size()); }
  void CloseScope();

  // A local takes the next slot, and cannot be read until it is defined.
  void DeclareLocal(std::string_view name);
  void DefineLocal() { locals_.back().defined = true; }
  void AddParameter(std::string_view name);
  uint32_t arity() const { return code_.arity; }

  void EmitVariable(Use use, std::string_view name);

  Handle<Function> Finish(const Handle<String>& name);

 private:
  struct Local {
    std::string_view name;
    std::optional<size_t> shadowed;
    bool defined = false;
    bool captured = false;
    std::vector<size_t> uses;  // To be rewritten if it is captured.
  };

  std::optional<size_t> FindLocal(std::string_view name);
  std::optional<size_t> FindCapture(std::string_view name);
  void DropLocals(size_t remaining);

  World& world_;
  TokenStream& tokens_;
  const Kind kind_;
  FunctionBuilder* const outer_;
  Code code_;
  std::vector<Handle<Value>> constants_;
  std::vector<uint32_t> argument_counts_;
  std::vector<Local> locals_;
  absl::flat_hash_map<std::string_view, size_t> slots_;  // Of visible locals.
  absl::flat_hash_map<std::string_view, size_t> captures_;  // Their indexes.
  std::vector<size_t> scopes_;  // The number of locals outside each.
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_FUNCTION_BUILDER_H_
