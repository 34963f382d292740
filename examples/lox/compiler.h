#ifndef GLEANER_EXAMPLES_LOX_COMPILER_H_
#define GLEANER_EXAMPLES_LOX_COMPILER_H_

#include <cstddef>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "examples/lox/function_builder.h"
#include "examples/lox/objects.h"
#include "examples/lox/token_stream.h"
#include "examples/lox/world.h"

namespace lox {

// Turns source into bytecode in one pass. statements.cc and expressions.cc each
// hold half of the grammar.
class Compiler {
 public:
  // The depth of the grammar's recursion, which bounds that of the C++ stack.
  static constexpr int kMaxNesting = 1000;
  static constexpr uint32_t kMaxArguments = 255;

  Compiler(World& world, std::string_view source)
      : world_(world), tokens_(source) {}

  // The script, or nothing if there are errors().
  Handle<Function> Compile();
  const std::string& errors() const { return tokens_.errors(); }

 private:
  using Kind = FunctionBuilder::Kind;
  using Use = FunctionBuilder::Use;

  enum class Binding : uint8_t {
    kAssignment,
    kOr,
    kAnd,
    kEquality,
    kComparison,
    kSum,
    kProduct,
    kUnary,
  };

  class Nesting {
   public:
    explicit Nesting(Compiler& compiler) : depth_(compiler.depth_) {
      if (++depth_ > kMaxNesting) {
        compiler.tokens_.GiveUp("Can't nest more than 1000 levels.");
      }
    }
    Nesting(const Nesting&) = delete;
    Nesting& operator=(const Nesting&) = delete;
    ~Nesting() { --depth_; }

   private:
    int& depth_;
  };

  void Declaration();
  void VariableDeclaration();
  void FunctionDeclaration();
  void ClassDeclaration();
  void FunctionBody(Kind kind, std::string_view name);
  void Statement();
  void Block();
  void If();
  void While();
  void For();
  void Return();
  void ExpressionStatement();
  void EmitDefaultReturn();

  // For a function or class, whose body may refer to it.
  void DeclareAsNil(std::string_view name);

  // Takes the operators that bind at least as tightly as `weakest`.
  void Expression(Binding weakest = Binding::kAssignment);
  bool Primary(bool assignable);  // False if there is none.
  void Super();
  void Suffixes(bool assignable);
  void Operators(Binding weakest);
  uint32_t Arguments();

  size_t NameSite(std::string_view name, uint32_t arguments = 0) {
    return function_->AddSite(world_.Intern(name), arguments);
  }
  size_t Emit(Op op, size_t operand = 0) {
    return function_->Emit(op, operand);
  }

  World& world_;
  TokenStream tokens_;
  FunctionBuilder* function_ = nullptr;
  std::vector<bool> classes_;  // For each that is open: has it a superclass?
  int depth_ = 0;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_COMPILER_H_
