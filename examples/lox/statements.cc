#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

#include "examples/lox/bytecode.h"
#include "examples/lox/compiler.h"
#include "examples/lox/function_builder.h"
#include "examples/lox/objects.h"

namespace lox {

Handle<Function> Compiler::Compile() {
  FunctionBuilder script(world_, tokens_, Kind::kScript, nullptr);
  function_ = &script;
  while (!tokens_.at_end()) Declaration();
  EmitDefaultReturn();
  function_ = nullptr;
  return errors().empty() ? script.Finish(nullptr) : nullptr;
}

void Compiler::Declaration() {
  if (tokens_.Accept("var")) {
    VariableDeclaration();
  } else if (tokens_.Accept("fun")) {
    FunctionDeclaration();
  } else if (tokens_.Accept("class")) {
    ClassDeclaration();
  } else {
    Statement();
  }
  tokens_.Recover();
}

void Compiler::VariableDeclaration() {
  const std::string_view name = tokens_.ExpectName("Expect variable name.");
  const bool global = function_->in_global_scope();
  if (!global) function_->DeclareLocal(name);
  if (tokens_.Accept("=")) {
    Expression();
  } else {
    Emit(Op::kImmediate, kNil.as_immediate());
  }
  tokens_.Expect(";", "Expect ';' after variable declaration.");
  if (global) {
    Emit(Op::kDefineGlobal, world_.IndexOfGlobal(name));
  } else {
    function_->DefineLocal();
  }
}

void Compiler::FunctionDeclaration() {
  const std::string_view name = tokens_.ExpectName("Expect function name.");
  DeclareAsNil(name);
  FunctionBody(Kind::kFunction, name);
  function_->EmitVariable(Use::kSet, name);
  Emit(Op::kPop, 1);
}

void Compiler::DeclareAsNil(std::string_view name) {
  Emit(Op::kImmediate, kNil.as_immediate());
  if (function_->in_global_scope()) {
    Emit(Op::kDefineGlobal, world_.IndexOfGlobal(name));
  } else {
    function_->DeclareLocal(name);
    function_->DefineLocal();
  }
}

void Compiler::ClassDeclaration() {
  const std::string_view name = tokens_.ExpectName("Expect class name.");
  DeclareAsNil(name);

  // Methods capture the superclass as a variable, in a scope of its own.
  function_->OpenScope();
  classes_.push_back(tokens_.Accept("<"));
  if (classes_.back()) {
    const std::string_view parent =
        tokens_.ExpectName("Expect superclass name.");
    if (parent == name) {
      tokens_.Error(tokens_.last(), "A class can't inherit from itself.");
    }
    function_->EmitVariable(Use::kGet, parent);
    function_->DeclareLocal("super");
    function_->DefineLocal();
  }
  Emit(Op::kClass, NameSite(name));
  if (classes_.back()) Emit(Op::kInherit);

  tokens_.Expect("{", "Expect '{' before class body.");
  while (!tokens_.next().Is("}") && !tokens_.at_end()) {
    const char* const start = tokens_.next().text.data();
    const std::string_view method = tokens_.ExpectName("Expect method name.");
    FunctionBody(method == "init" ? Kind::kInitializer : Kind::kMethod, method);
    Emit(Op::kMethod, NameSite(method));
    if (tokens_.next().text.data() == start) tokens_.Advance();
  }
  tokens_.Expect("}", "Expect '}' after class body.");
  function_->EmitVariable(Use::kSet, name);
  Emit(Op::kPop, 1);
  classes_.pop_back();
  function_->CloseScope();
}

void Compiler::FunctionBody(Kind kind, std::string_view name) {
  const Nesting nesting(*this);
  FunctionBuilder inner(world_, tokens_, kind, function_);
  function_ = &inner;
  tokens_.Expect("(", "Expect '(' after function name.");
  if (!tokens_.next().Is(")")) {
    do {
      if (inner.arity() == kMaxArguments) {
        tokens_.Error(tokens_.next(), "Can't have more than 255 parameters.");
      }
      inner.AddParameter(tokens_.ExpectName("Expect parameter name."));
    } while (tokens_.Accept(","));
  }
  tokens_.Expect(")", "Expect ')' after parameters.");
  tokens_.Expect("{", "Expect '{' before function body.");
  Block();
  EmitDefaultReturn();
  function_ = inner.outer();
  Emit(Op::kClosure, function_->AddSite(inner.Finish(world_.Intern(name))));
}

void Compiler::Statement() {
  const Nesting nesting(*this);
  if (tokens_.Accept("{")) {
    function_->OpenScope();
    Block();
    function_->CloseScope();
  } else if (tokens_.Accept("if")) {
    If();
  } else if (tokens_.Accept("while")) {
    While();
  } else if (tokens_.Accept("for")) {
    For();
  } else if (tokens_.Accept("return")) {
    Return();
  } else if (tokens_.Accept("print")) {
    Expression();
    tokens_.Expect(";", "Expect ';' after value.");
    Emit(Op::kPrint);
  } else {
    ExpressionStatement();
  }
}

void Compiler::Block() {
  while (!tokens_.next().Is("}") && !tokens_.at_end()) Declaration();
  tokens_.Expect("}", "Expect '}' after block.");
}

// A chain of `else if` is a loop, so its length is not nesting.
void Compiler::If() {
  std::vector<size_t> exits;
  for (bool chained = true; chained;) {
    tokens_.Expect("(", "Expect '(' after 'if'.");
    Expression();
    tokens_.Expect(")", "Expect ')' after condition.");
    const size_t skip = Emit(Op::kJumpUnless);
    Statement();
    const bool has_else = tokens_.Accept("else");
    if (has_else) exits.push_back(Emit(Op::kJump));
    function_->Land(skip);
    chained = has_else && tokens_.Accept("if");
    if (has_else && !chained) Statement();
  }
  for (const size_t exit : exits) function_->Land(exit);
}

void Compiler::While() {
  const size_t test = function_->position();
  tokens_.Expect("(", "Expect '(' after 'while'.");
  Expression();
  tokens_.Expect(")", "Expect ')' after condition.");
  const size_t exit = Emit(Op::kJumpUnless);
  Statement();
  Emit(Op::kJump, test);
  function_->Land(exit);
}

void Compiler::For() {
  function_->OpenScope();
  tokens_.Expect("(", "Expect '(' after 'for'.");
  if (tokens_.Accept("var")) {
    VariableDeclaration();
  } else if (!tokens_.Accept(";")) {
    ExpressionStatement();
  }

  const size_t test = function_->position();
  if (tokens_.next().Is(";")) {
    Emit(Op::kImmediate, kTrue.as_immediate());
  } else {
    Expression();
  }
  tokens_.Expect(";", "Expect ';' after loop condition.");
  const size_t exit = Emit(Op::kJumpUnless);
  const size_t enter = Emit(Op::kJump);

  const size_t step = function_->position();
  if (!tokens_.next().Is(")")) {
    Expression();
    Emit(Op::kPop, 1);
  }
  tokens_.Expect(")", "Expect ')' after for clauses.");
  Emit(Op::kJump, test);

  function_->Land(enter);
  Statement();
  Emit(Op::kJump, step);
  function_->Land(exit);
  function_->CloseScope();
}

void Compiler::Return() {
  if (function_->kind() == Kind::kScript) {
    tokens_.Error(tokens_.last(), "Can't return from top-level code.");
  }
  if (tokens_.Accept(";")) {
    EmitDefaultReturn();
    return;
  }
  if (function_->kind() == Kind::kInitializer) {
    tokens_.Error(tokens_.last(), "Can't return a value from an initializer.");
  }
  Expression();
  tokens_.Expect(";", "Expect ';' after return value.");
  Emit(Op::kReturn);
}

void Compiler::ExpressionStatement() {
  Expression();
  tokens_.Expect(";", "Expect ';' after expression.");
  Emit(Op::kPop, 1);
}

void Compiler::EmitDefaultReturn() {
  if (function_->kind() == Kind::kInitializer) {
    function_->EmitVariable(Use::kGet, "this");
  } else {
    Emit(Op::kImmediate, kNil.as_immediate());
  }
  Emit(Op::kReturn);
}

}  // namespace lox
