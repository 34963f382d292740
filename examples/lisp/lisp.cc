// A small Lisp on Gleaner, with raw pointers in its locals. docs/tutorial.md
// derives it from shared_lisp.cc.

#include <functional>
#include <iostream>
#include <span>
#include <stdexcept>
#include <string>
#include <unordered_map>
#include <utility>
#include <variant>
#include <vector>

#include "examples/lisp/reader.h"
#include "gleaner/gleaner.h"

namespace lisp {
namespace {

struct Text;
struct Pair;
struct Function;
using Nil = std::monostate;
using Value = std::variant<Nil, bool, double, Text*, Pair*, Function*>;
using Arguments = std::span<const Value>;

struct Text : gleaner::Object {
  explicit Text(std::string text) : text(std::move(text)) {}
  size_t OutsideBytes() const { return text.capacity(); }

  std::string text;
};

struct Pair : gleaner::Object {
  Pair(Value head, Value tail) : head(head), tail(tail) {}
  void Trace(gleaner::Tracer& tracer) { tracer(head, tail); }

  gleaner::Field<Value> head;
  gleaner::Field<Value> tail;
};

struct Function : gleaner::Object {
  virtual ~Function() = default;
  virtual Value Call(gleaner::Mutator& heap, Arguments arguments) = 0;
};

// A name, and its global variable.
struct Symbol : gleaner::Object {
  explicit Symbol(std::string name) : name(std::move(name)) {}
  void Trace(gleaner::Tracer& tracer) { tracer(value); }

  std::string name;
  bool is_defined = false;
  gleaner::Field<Value> value;
};

// A local variable, and those that were in scope before it.
struct Binding : gleaner::Object {
  Binding(Symbol* symbol, Value value, Binding* outer)
      : symbol(symbol), value(value), outer(outer) {}
  void Trace(gleaner::Tracer& tracer) { tracer(symbol, value, outer); }

  gleaner::Field<Symbol> symbol;
  gleaner::Field<Value> value;
  gleaner::Field<Binding> outer;
};

Binding* Find(Binding* scope, const Symbol* symbol) {
  while (scope != nullptr && scope->symbol != symbol) scope = scope->outer;
  if (scope == nullptr && !symbol->is_defined) {
    throw std::runtime_error(symbol->name + " is not defined");
  }
  return scope;
}

template <typename T>
T Expect(const Value& value, const char* what) {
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
  if (auto* const text = std::get_if<Text*>(&value)) return (*text)->text;
  if (std::holds_alternative<Function*>(value)) return "<function>";
  std::string items;
  while (auto* const pair = std::get_if<Pair*>(&value)) {
    items += (items.empty() ? "" : " ") + Show((*pair)->head);
    value = (*pair)->tail.get();
  }
  return "(" + items + (value == Value() ? "" : " . " + Show(value)) + ")";
}

struct Expr : gleaner::Object {
  virtual ~Expr() = default;
  virtual Value Eval(gleaner::Mutator& heap, Binding* scope) = 0;
};

struct Constant : Expr {
  explicit Constant(Value value) : value(value) {}
  void Trace(gleaner::Tracer& tracer) { tracer(value); }
  Value Eval(gleaner::Mutator& /*heap*/, Binding* /*scope*/) override {
    return value;
  }

  gleaner::Field<Value> value;
};

struct Variable : Expr {
  explicit Variable(Symbol* symbol) : symbol(symbol) {}
  void Trace(gleaner::Tracer& tracer) { tracer(symbol); }
  Value Eval(gleaner::Mutator& /*heap*/, Binding* scope) override {
    const Binding* const local = Find(scope, symbol);
    return local != nullptr ? local->value : symbol->value;
  }

  gleaner::Field<Symbol> symbol;
};

// A form with the names that it binds, and its operands.
struct Compound : Expr {
  Compound(std::span<Symbol* const> names, std::span<Expr* const> parts)
      : names(names), parts(parts) {}
  void Trace(gleaner::Tracer& tracer) { tracer(names, parts); }
  Value EvalFrom(size_t first, gleaner::Mutator& heap, Binding* scope) const {
    Value last;
    for (size_t i = first; i < parts->size(); ++i) {
      last = (*parts)[i]->Eval(heap, scope);
    }
    return last;
  }

  gleaner::NativeField<std::vector<Symbol*>> names;
  gleaner::NativeField<std::vector<Expr*>> parts;
};

struct Define : Compound {
  using Compound::Compound;
  Value Eval(gleaner::Mutator& heap, Binding* scope) override {
    heap.Set(names->front(), &Symbol::value, EvalFrom(0, heap, scope));
    names->front()->is_defined = true;
    return Nil();
  }
};

struct Assign : Compound {
  using Compound::Compound;
  Value Eval(gleaner::Mutator& heap, Binding* scope) override {
    const Value value = EvalFrom(0, heap, scope);
    if (Binding* const local = Find(scope, names->front())) {
      heap.Set(local, &Binding::value, value);
    } else {
      heap.Set(names->front(), &Symbol::value, value);
    }
    return value;
  }
};

struct If : Compound {
  using Compound::Compound;
  Value Eval(gleaner::Mutator& heap, Binding* scope) override {
    return (*parts)[IsTrue(parts->front()->Eval(heap, scope)) ? 1 : 2]->Eval(
        heap, scope);
  }
};

struct While : Compound {
  using Compound::Compound;
  Value Eval(gleaner::Mutator& heap, Binding* scope) override {
    while (IsTrue(parts->front()->Eval(heap, scope))) EvalFrom(1, heap, scope);
    return Nil();
  }
};

// Each name is in scope from the next one on.
struct Let : Compound {
  using Compound::Compound;
  Value Eval(gleaner::Mutator& heap, Binding* scope) override {
    for (size_t i = 0; i < names->size(); ++i) {
      scope = heap.NewRaw<Binding>((*names)[i], (*parts)[i]->Eval(heap, scope),
                                   scope);
    }
    return EvalFrom(names->size(), heap, scope);
  }
};

struct Closure : Function {
  Closure(Compound* code, Binding* scope) : code(code), scope(scope) {}
  void Trace(gleaner::Tracer& tracer) { tracer(code, scope); }
  Value Call(gleaner::Mutator& heap, Arguments arguments) override {
    if (arguments.size() != code->names->size()) {
      throw std::runtime_error("wrong number of arguments");
    }
    Binding* inner = scope;
    for (size_t i = 0; i < arguments.size(); ++i) {
      inner = heap.NewRaw<Binding>((*code->names)[i], arguments[i], inner);
    }
    return code->EvalFrom(0, heap, inner);
  }

  gleaner::Field<Compound> code;
  gleaner::Field<Binding> scope;
};

struct Lambda : Compound {
  using Compound::Compound;
  Value Eval(gleaner::Mutator& heap, Binding* scope) override {
    return heap.NewRaw<Closure>(this, scope);
  }
};

struct Apply : Compound {
  using Compound::Compound;
  Value Eval(gleaner::Mutator& heap, Binding* scope) override {
    const Nesting nesting;
    gleaner::RootedVector<Value> values(heap);
    for (Expr* const part : *parts) values.push_back(part->Eval(heap, scope));
    return Expect<Function*>(values[0], "a function")
        ->Call(heap, Arguments(values).subspan(1));
  }
};

struct Builtin : Function {
  using Code = std::function<Value(Arguments)>;
  Builtin(size_t arity, Code code) : arity(arity), code(std::move(code)) {}
  Value Call(gleaner::Mutator& /*heap*/, Arguments arguments) override {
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
  explicit Interpreter(gleaner::Runtime& runtime) : heap_(runtime) {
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
               [this](Arguments a) { return heap_.NewRaw<Pair>(a[0], a[1]); });
    AddBuiltin("car", 1, [](Arguments a) {
      return Expect<Pair*>(a[0], "a pair")->head.get();
    });
    AddBuiltin("cdr", 1, [](Arguments a) {
      return Expect<Pair*>(a[0], "a pair")->tail.get();
    });
    AddBuiltin("join", 2, [this](Arguments a) {
      return heap_.NewRaw<Text>(Show(a[0]) + Show(a[1]));
    });
    AddBuiltin("length", 1, [](Arguments a) {
      return static_cast<double>(Expect<Text*>(a[0], "a string")->text.size());
    });
    AddBuiltin("print", 1, [](Arguments a) {
      std::cout << Show(a[0]) << '\n';
      return Nil();
    });
  }

  void Run(const Form& form) { Compile(form)->Eval(heap_, nullptr); }

 private:
  Symbol* Intern(const std::string& name) {
    Symbol*& symbol = symbols_[name];
    if (symbol == nullptr) symbol = heap_.NewPermanent<Symbol>(name);
    return symbol;
  }

  void AddGlobal(const std::string& name, const Value& value) {
    heap_.Set(Intern(name), &Symbol::value, value);
    Intern(name)->is_defined = true;
  }
  void AddBuiltin(const std::string& name, size_t arity, Builtin::Code code) {
    AddGlobal(name, heap_.NewRaw<Builtin>(arity, std::move(code)));
  }
  void AddArithmetic(const std::string& name, auto operation) {
    AddBuiltin(name, 2, [operation](Arguments a) {
      return operation(Expect<double>(a[0], "a number"),
                       Expect<double>(a[1], "a number"));
    });
  }

  Expr* Compile(const Form& form) {
    if (form.kind == Form::Kind::kNumber) {
      return heap_.NewRaw<Constant>(form.number);
    }
    if (form.kind == Form::Kind::kText) {
      return heap_.NewRaw<Constant>(heap_.NewRaw<Text>(form.text));
    }
    if (form.kind == Form::Kind::kName) {
      return heap_.NewRaw<Variable>(Intern(form.text));
    }
    form.ExpectList(1);
    std::vector<Symbol*> names;
    gleaner::RootedVector<Expr> parts(heap_);
    const auto finish = [&]<typename T>(std::in_place_type_t<T>,
                                        size_t first) -> Expr* {
      for (const Form& item : std::span(form.items).subspan(first)) {
        parts.push_back(Compile(item));
      }
      return heap_.NewRaw<T>(names, parts);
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

  gleaner::Mutator heap_;
  std::unordered_map<std::string, Symbol*> symbols_;
};

}  // namespace
}  // namespace lisp

int main(int argc, char** argv) {
  if (argc != 2 && argc != 3) {
    std::cerr << "usage: lisp SCRIPT [OPTIONS]\n";
    return 2;
  }
  const std::string options = argc == 3 ? argv[2] : "";
  const auto runtime =
      gleaner::Runtime::Create(options + ",stack=conservative");
  if (!runtime.ok()) {
    std::cerr << "lisp: " << runtime.status().message() << '\n';
    return 2;
  }
  lisp::Interpreter interpreter(**runtime);
  return lisp::RunScript(
      argv[1], [&](const lisp::Form& form) { interpreter.Run(form); });
}
