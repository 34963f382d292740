// Lox's values, and every type that it keeps on the managed heap.

#ifndef GLEANER_EXAMPLES_LOX_OBJECTS_H_
#define GLEANER_EXAMPLES_LOX_OBJECTS_H_

#include <cstdint>
#include <span>
#include <string>
#include <utility>

#include "examples/lox/bytecode.h"
#include "gleaner/gleaner.h"

namespace lox {

using gleaner::As;
using gleaner::Describer;
using gleaner::Field;
using gleaner::Handle;
using gleaner::Length;
using gleaner::String;
using gleaner::Tracer;
using Value = gleaner::NanBoxed;

inline constexpr Value kNil = Value::FromImmediate(0);
inline constexpr Value kFalse = Value::FromImmediate(1);
inline constexpr Value kTrue = Value::FromImmediate(2);
inline constexpr Value kUndefined = Value::FromImmediate(3);  // For globals.

inline Value Boolean(bool truth) { return truth ? kTrue : kFalse; }
inline bool IsTruthy(Value value) { return value != kNil && value != kFalse; }

// The T that `value` is known to be.
template <typename T>
T* Cast(Value value) {
  return static_cast<T*>(value.as_object());
}

bool AreEqual(Value a, Value b);
std::string ToString(Value value);

struct Class;
struct Closure;
struct Shape;

// An instruction's constant. For a property, that is its name, and the rest
// remembers what the name meant for the last shape seen here.
struct Site {
  void Trace(Tracer& tracer) { tracer(constant, shape, grown, method); }

  Field<Value> constant;
  Field<Shape> shape;
  Field<Shape> grown;     // The shape after a store that adds the field.
  Field<Closure> method;  // If the name is not a field's.
  uint32_t slot = 0;
  uint32_t arguments = 0;  // Of a kInvoke.
};

// Its vectors keep it from moving, so frames can point at its code and sites.
struct Function : gleaner::WithElements<Function, Site> {
  Function(Length sites, String* name, Code code)
      : WithElements(sites), name(name), code(std::move(code)) {}
  void Trace(Tracer& tracer) { tracer(name); }

  Field<String> name;  // Null for a script.
  Code code;
};

// A variable that a closure has captured.
struct Box : gleaner::Object {
  explicit Box(Value value) : value(value) {}
  void Trace(Tracer& tracer) { tracer(value); }
  void Describe(Describer& describer) const { describer.Edge(value, "value"); }

  Field<Value> value;
};

struct Closure : gleaner::WithElements<Closure, Field<Box>> {
  Closure(Length captures, Function* function)
      : WithElements(captures), function(function) {}
  void Trace(Tracer& tracer) { tracer(function); }
  void Describe(Describer& describer) const { describer.Name(ToString(this)); }

  Field<Function> function;
};

struct Native : gleaner::Object {
  using Body = Value (*)(gleaner::Mutator& mutator,
                         std::span<const Value> arguments);

  Native(uint32_t arity, Body body) : arity(arity), body(body) {}

  uint32_t arity;
  Body body;
};

// The layout that instances of one class share if they gained the same fields
// in the same order: its parent's fields, and then `name`.
struct Shape : gleaner::Object {
  explicit Shape(Class* owner) : owner(owner) {}
  Shape(Shape* parent, String* name)
      : owner(parent->owner),
        parent(parent),
        sibling(parent->child),
        name(name),
        size(parent->size + 1) {}
  void Trace(Tracer& tracer) { tracer(owner, parent, sibling, child, name); }

  Field<Class> owner;
  Field<Shape> parent;
  Field<Shape> sibling;  // The parent's next child.
  Field<Shape> child;
  Field<String> name;
  uint32_t size = 0;
};

struct Class : gleaner::Object {
  // Names are interned, so identity is enough.
  using Methods = gleaner::HashMap<String, Closure, gleaner::ByIdentity>;

  Class(String* name, Methods* methods) : name(name), methods(methods) {}
  void Trace(Tracer& tracer) {
    tracer(name, methods, initializer, empty_shape);
  }
  void Describe(Describer& describer) const {
    describer.Name("class " + ToString(this));
  }

  Field<String> name;
  Field<Methods> methods;  // Inherited ones too.
  Field<Closure> initializer;
  Field<Shape> empty_shape;
  uint32_t inline_slots = 0;  // For new instances; it follows the old ones.
};

// Its first slots are its elements, and any others are in `overflow`.
struct Instance : gleaner::WithElements<Instance, Field<Value>> {
  Instance(Length slots, Shape* shape) : WithElements(slots), shape(shape) {}
  void Trace(Tracer& tracer) { tracer(shape, overflow); }
  void Describe(Describer& describer) const;

  Value at(uint32_t slot) const {
    const size_t inline_slots = elements().size();
    return slot < inline_slots ? elements()[slot].get()
                               : overflow->at(slot - inline_slots);
  }

  Field<Shape> shape;
  Field<gleaner::Array<Value>> overflow;
};

struct BoundMethod : gleaner::Object {
  BoundMethod(Value receiver, Closure* method)
      : receiver(receiver), method(method) {}
  void Trace(Tracer& tracer) { tracer(receiver, method); }

  Field<Value> receiver;
  Field<Closure> method;
};

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_OBJECTS_H_
