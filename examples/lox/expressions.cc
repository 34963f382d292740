#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>
#include <string_view>

#include "examples/lox/bytecode.h"
#include "examples/lox/compiler.h"
#include "examples/lox/objects.h"
#include "examples/lox/scanner.h"

namespace lox {

void Compiler::Expression(Binding weakest) {
  const Nesting nesting(*this);
  const bool assignable = weakest == Binding::kAssignment;
  if (tokens_.next().Is("!") || tokens_.next().Is("-")) {
    const Op op = tokens_.Advance().Is("!") ? Op::kNot : Op::kNegate;
    Expression(Binding::kUnary);
    Emit(op);
  } else if (Primary(assignable)) {
    Suffixes(assignable);
  } else {
    return;
  }
  Operators(weakest);
  if (assignable && tokens_.Accept("=")) {
    tokens_.Error(tokens_.last(), "Invalid assignment target.");
  }
}

bool Compiler::Primary(bool assignable) {
  const Token token = tokens_.Advance();
  if (token.kind == Token::Kind::kName) {
    const bool assigned = assignable && tokens_.Accept("=");
    if (assigned) Expression();
    function_->EmitVariable(assigned ? Use::kSet : Use::kGet, token.text);
  } else if (token.kind == Token::Kind::kNumber) {
    const Value number = Value::FromDouble(
        std::strtod(std::string(token.text).c_str(), nullptr));
    Emit(Op::kConstant, function_->AddSite(world_.mutator().Root(number)));
  } else if (token.kind == Token::Kind::kString) {
    Emit(Op::kConstant, NameSite(token.text.substr(1, token.text.size() - 2)));
  } else if (token.Is("nil") || token.Is("true") || token.Is("false")) {
    Emit(Op::kImmediate,
         (token.Is("nil") ? kNil : Boolean(token.Is("true"))).as_immediate());
  } else if (token.Is("this")) {
    if (classes_.empty()) {
      tokens_.Error(token, "Can't use 'this' outside of a class.");
    }
    function_->EmitVariable(Use::kGet, "this");
  } else if (token.Is("super")) {
    Super();
  } else if (token.Is("(")) {
    Expression();
    tokens_.Expect(")", "Expect ')' after expression.");
  } else {
    tokens_.Error(token, "Expect expression.");
    return false;
  }
  return true;
}

void Compiler::Super() {
  if (classes_.empty()) {
    tokens_.Error(tokens_.last(), "Can't use 'super' outside of a class.");
  } else if (!classes_.back()) {
    tokens_.Error(tokens_.last(),
                  "Can't use 'super' in a class with no superclass.");
  }
  tokens_.Expect(".", "Expect '.' after 'super'.");
  const std::string_view name =
      tokens_.ExpectName("Expect superclass method name.");
  function_->EmitVariable(Use::kGet, "this");
  function_->EmitVariable(Use::kGet, "super");
  Emit(Op::kGetSuper, NameSite(name));
}

void Compiler::Suffixes(bool assignable) {
  for (;;) {
    if (tokens_.Accept("(")) {
      Emit(Op::kCall, Arguments());
    } else if (tokens_.Accept(".")) {
      const std::string_view name =
          tokens_.ExpectName("Expect property name after '.'.");
      if (assignable && tokens_.Accept("=")) {
        Expression();
        Emit(Op::kSetProperty, NameSite(name));
      } else if (tokens_.Accept("(")) {
        Emit(Op::kInvoke, NameSite(name, Arguments()));
      } else {
        Emit(Op::kGetProperty, NameSite(name));
      }
    } else {
      return;
    }
  }
}

void Compiler::Operators(Binding weakest) {
  struct Operator {
    std::string_view symbol;
    Op op;
    Binding binding;
  };
  static constexpr auto kOperators = std::to_array<Operator>({
      {"or", Op::kOr, Binding::kOr},
      {"and", Op::kAnd, Binding::kAnd},
      {"==", Op::kEqual, Binding::kEquality},
      {"!=", Op::kNotEqual, Binding::kEquality},
      {"<", Op::kLess, Binding::kComparison},
      {"<=", Op::kLessEqual, Binding::kComparison},
      {">", Op::kGreater, Binding::kComparison},
      {">=", Op::kGreaterEqual, Binding::kComparison},
      {"+", Op::kAdd, Binding::kSum},
      {"-", Op::kSubtract, Binding::kSum},
      {"*", Op::kMultiply, Binding::kProduct},
      {"/", Op::kDivide, Binding::kProduct},
  });
  for (;;) {
    // NOLINTNEXTLINE(readability-qualified-auto): not a pointer everywhere.
    const auto found =
        std::ranges::find_if(kOperators, [&](const Operator& candidate) {
          return tokens_.next().Is(candidate.symbol);
        });
    if (found == kOperators.end() || found->binding < weakest) return;
    tokens_.Advance();
    const auto tighter =
        static_cast<Binding>(static_cast<int>(found->binding) + 1);
    if (found->op == Op::kOr || found->op == Op::kAnd) {
      const size_t shortcut = Emit(found->op);
      Expression(tighter);
      function_->Land(shortcut);
    } else {
      Expression(tighter);
      Emit(found->op);
    }
  }
}

uint32_t Compiler::Arguments() {
  uint32_t count = 0;
  if (!tokens_.next().Is(")")) {
    do {
      Expression();
      if (++count > kMaxArguments) {
        tokens_.Error(tokens_.last(), "Can't have more than 255 arguments.");
      }
    } while (tokens_.Accept(","));
  }
  tokens_.Expect(")", "Expect ')' after arguments.");
  return count;
}

}  // namespace lox
