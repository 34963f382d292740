// A small Lisp on std::shared_ptr, with no collector: a cycle leaks. It is
// where docs/tutorial.md starts, and the peer of lisp.cc in the benchmark.

#include <functional>
#include <iostream>
#include <memory>
#include <span>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <utility>
#include <variant>
#include <vector>

#include "examples/lisp/reader.h"

namespace lisp {
namespace {

struct Text;
struct Pair;
struct Function;
using Nil = std::monostate;
using Value = std::variant<Nil, bool, double, std::shared_ptr<Text>,
                           std::shared_ptr<Pair>, std::shared_ptr<Function>>;
using Arguments = std::span<const Value>;

struct Text {
  explicit Text(std::string text) : text(std::move(text)) {}

  std::string text;
};

struct Pair {
  Pair(Value head, Value tail) : head(std::move(head)), tail(std::move(tail)) {}

  Value head;
  Value tail;
};

struct Function {
  virtual ~Function() = default;
  virtual Value Call(Arguments arguments) = 0;
};

// A name, and its global variable.
struct Symbol {
  explicit Symbol(std::string name) : name(std::move(name)) {}

  std::string name;
  bool is_defined = false;
  Value value;
};

struct Binding;
using Scope = std::shared_ptr<Binding>;

// A local variable, and those that were in scope before it.
struct Binding {
  Binding(Symbol* symbol, Value value, Scope outer)
      : symbol(symbol), value(std::move(value)), outer(std::move(outer)) {}

  Symbol* symbol;
  Value value;
  Scope outer;
};

Binding* Find(Binding* scope, const Symbol* symbol) {
  while (scope != nullptr && scope->symbol != symbol) {
    scope = scope->outer.get();
  }
  if (scope == nullptr && !symbol->is_defined) {
    throw std::runtime_error(symbol->name + " is not defined");
  }
  return scope;
}

template <typename T>
const T& Expect(const Value& value, const char* what) {
  if (const T* const held = std::get_if<T>(&value)) return *held;
  throw std::runtime_error(std::string("expected ") + what);
}

bool IsTrue(const Value& value) {
  return value != Value() && value != Value(false);
}

std::string Show(Value value) {
  const Nesting nesting;
  if (auto* const truth = std::get_if<bool>(&value)) {
    return *truth ? "true" : "false";
  }
  if (auto* const number = std::get_if<double>(&value)) {
    return FormatNumber(*number);
  }
  if (auto* const text = std::get_if<std::shared_ptr<Text>>(&value)) {
    return (*text)->text;
  }
  if (std::holds_alternative<std::shared_ptr<Function>>(value)) {
    return "<function>";
  }
  std::string items;
  while (auto* const pair = std::get_if<std::shared_ptr<Pair>>(&value)) {
    items += (items.empty() ? "" : " ") + Show((*pair)->head);
    value = Value((*pair)->tail);
  }
  return "(" + items + (value == Value() ? "" : " . " + Show(value)) + ")";
}

struct Expr {
  virtual ~Expr() = default;
  virtual Value Eval(const Scope& scope) = 0;
};

struct Constant : Expr {
  explicit Constant(Value value) : value(std::move(value)) {}
  Value Eval(const Scope& /*scope*/) override { return value; }

  Value value;
};

struct Variable : Expr {
  explicit Variable(Symbol* symbol) : symbol(symbol) {}
  Value Eval(const Scope& scope) override {
    const Binding* const local = Find(scope.get(), symbol);
    return local != nullptr ? local->value : symbol->value;
  }

  Symbol* symbol;
};

// A form with the names that it binds, and its operands.
struct Compound : Expr, std::enable_shared_from_this<Compound> {
  Compound(std::vector<Symbol*> names, std::vector<std::shared_ptr<Expr>> parts)
      : names(std::move(names)), parts(std::move(parts)) {}
  Value EvalFrom(size_t first, const Scope& scope) const {
    Value last;
    for (size_t i = first; i < parts.size(); ++i) last = parts[i]->Eval(scope);
    return last;
  }

  std::vector<Symbol*> names;
  std::vector<std::shared_ptr<Expr>> parts;
};

struct Define : Compound {
  using Compound::Compound;
  Value Eval(const Scope& scope) override {
    names.front()->value = EvalFrom(0, scope);
    names.front()->is_defined = true;
    return Nil();
  }
};

struct Assign : Compound {
  using Compound::Compound;
  Value Eval(const Scope& scope) override {
    const Value value = EvalFrom(0, scope);
    if (Binding* const local = Find(scope.get(), names.front())) {
      local->value = value;
    } else {
      names.front()->value = value;
    }
    return value;
  }
};

struct If : Compound {
  using Compound::Compound;
  Value Eval(const Scope& scope) override {
    return parts[IsTrue(parts.front()->Eval(scope)) ? 1 : 2]->Eval(scope);
  }
};

struct While : Compound {
  using Compound::Compound;
  Value Eval(const Scope& scope) override {
    while (IsTrue(parts.front()->Eval(scope))) EvalFrom(1, scope);
    return Nil();
  }
};

// Each name is in scope from the next one on.
struct Let : Compound {
  using Compound::Compound;
  Value Eval(const Scope& outer) override {
    Scope scope = outer;
    for (size_t i = 0; i < names.size(); ++i) {
      Value value = parts[i]->Eval(scope);
      scope = std::make_shared<Binding>(names[i], std::move(value),
                                        std::move(scope));
    }
    return EvalFrom(names.size(), scope);
  }
};

struct Closure : Function {
  Closure(std::shared_ptr<Compound> code, Scope scope)
      : code(std::move(code)), scope(std::move(scope)) {}
  Value Call(Arguments arguments) override {
    if (arguments.size() != code->names.size()) {
      throw std::runtime_error("wrong number of arguments");
    }
    Scope inner = scope;
    for (size_t i = 0; i < arguments.size(); ++i) {
      inner = std::make_shared<Binding>(code->names[i], arguments[i],
                                        std::move(inner));
    }
    return code->EvalFrom(0, inner);
  }

  std::shared_ptr<Compound> code;
  Scope scope;
};

struct Lambda : Compound {
  using Compound::Compound;
  Value Eval(const Scope& scope) override {
    return std::make_shared<Closure>(shared_from_this(), scope);
  }
};

struct Apply : Compound {
  using Compound::Compound;
  Value Eval(const Scope& scope) override {
    const Nesting nesting;
    std::vector<Value> values;
    values.reserve(parts.size());
    for (const auto& part : parts) values.push_back(part->Eval(scope));
    return Expect<std::shared_ptr<Function>>(values[0], "a function")
        ->Call(Arguments(values).subspan(1));
  }
};

struct Builtin : Function {
  using Code = std::function<Value(Arguments)>;
  Builtin(size_t arity, Code code) : arity(arity), code(std::move(code)) {}
  Value Call(Arguments arguments) override {
    if (arguments.size() != arity) {
      throw std::runtime_error("wrong number of arguments");
    }
    return code(arguments);
  }

  size_t arity;
  Code code;
};

class Interpreter {
 public:
  Interpreter() {
    AddGlobal("nil", Nil());
    AddGlobal("true", true);
    AddGlobal("false", false);
    AddArithmetic("+", std::plus());
    AddArithmetic("-", std::minus());
    AddArithmetic("*", std::multiplies());
    AddArithmetic("/", std::divides());
    AddArithmetic("<", std::less());
    AddBuiltin("eq?", 2, [](Arguments a) { return a[0] == a[1]; });
    AddBuiltin("cons", 2,
               [](Arguments a) { return std::make_shared<Pair>(a[0], a[1]); });
    AddBuiltin("car", 1, [](Arguments a) {
      return Expect<std::shared_ptr<Pair>>(a[0], "a pair")->head;
    });
    AddBuiltin("cdr", 1, [](Arguments a) {
      return Expect<std::shared_ptr<Pair>>(a[0], "a pair")->tail;
    });
    AddBuiltin("join", 2, [](Arguments a) {
      return std::make_shared<Text>(Show(a[0]) + Show(a[1]));
    });
    AddBuiltin("length", 1, [](Arguments a) {
      return static_cast<double>(
          Expect<std::shared_ptr<Text>>(a[0], "a string")->text.size());
    });
    AddBuiltin("print", 1, [](Arguments a) {
      std::cout << Show(a[0]) << '\n';
      return Nil();
    });
  }

  void Run(const Form& form) { Compile(form)->Eval(nullptr); }

 private:
  Symbol* Intern(const std::string& name) {
    return &symbols_.try_emplace(name, name).first->second;
  }

  void AddGlobal(const std::string& name, const Value& value) {
    Intern(name)->value = value;
    Intern(name)->is_defined = true;
  }
  void AddBuiltin(const std::string& name, size_t arity, Builtin::Code code) {
    AddGlobal(name, std::make_shared<Builtin>(arity, std::move(code)));
  }
  void AddArithmetic(const std::string& name, auto operation) {
    AddBuiltin(name, 2, [operation](Arguments a) {
      return operation(Expect<double>(a[0], "a number"),
                       Expect<double>(a[1], "a number"));
    });
  }

  std::shared_ptr<Expr> Compile(const Form& form) {
    if (form.kind == Form::Kind::kNumber) {
      return std::make_shared<Constant>(form.number);
    }
    if (form.kind == Form::Kind::kText) {
      return std::make_shared<Constant>(std::make_shared<Text>(form.text));
    }
    if (form.kind == Form::Kind::kName) {
      return std::make_shared<Variable>(Intern(form.text));
    }
    form.ExpectList(1);
    std::vector<Symbol*> names;
    std::vector<std::shared_ptr<Expr>> parts;
    const auto finish = [&]<typename T>(std::in_place_type_t<T>,
                                        size_t first) -> std::shared_ptr<Expr> {
      for (const Form& item : std::span(form.items).subspan(first)) {
        parts.push_back(Compile(item));
      }
      return std::make_shared<T>(names, parts);
    };
    const Form& head = form.items[0];
    if (head.Is("define") || head.Is("set!")) {
      form.ExpectList(3, 3);
      names.push_back(Intern(form.items[1].name()));
      return head.Is("define") ? finish(std::in_place_type<Define>, 2)
                               : finish(std::in_place_type<Assign>, 2);
    }
    if (head.Is("lambda")) {
      form.ExpectList(3);
      form.items[1].ExpectList(0);
      for (const Form& name : form.items[1].items) {
        names.push_back(Intern(name.name()));
      }
      return finish(std::in_place_type<Lambda>, 2);
    }
    if (head.Is("let")) {
      form.ExpectList(3);
      form.items[1].ExpectList(0);
      for (const Form& binding : form.items[1].items) {
        binding.ExpectList(2, 2);
        names.push_back(Intern(binding.items[0].name()));
        parts.push_back(Compile(binding.items[1]));
      }
      return finish(std::in_place_type<Let>, 2);
    }
    if (head.Is("if")) {
      form.ExpectList(4, 4);
      return finish(std::in_place_type<If>, 1);
    }
    if (head.Is("while")) {
      form.ExpectList(2);
      return finish(std::in_place_type<While>, 1);
    }
    return finish(std::in_place_type<Apply>, 0);
  }

  std::unordered_map<std::string, Symbol> symbols_;
};

}  // namespace
}  // namespace lisp

int main(int argc, char** argv) {
  if (argc != 2) {
    std::cerr << "usage: shared_lisp SCRIPT\n";
    return 2;
  }
  lisp::Interpreter interpreter;
  return lisp::RunScript(
      argv[1], [&](const lisp::Form& form) { interpreter.Run(form); });
}
