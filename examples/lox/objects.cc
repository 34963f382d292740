#include "examples/lox/objects.h"

#include <string>

#include "absl/strings/str_format.h"

namespace lox {
namespace {

std::string TextOf(const String* string) { return std::string(string->view()); }

}  // namespace

void Instance::Describe(Describer& describer) const {
  describer.Name(shape->owner->name->view());
  describer.Edge(shape, "(shape)");
  describer.Edge(overflow, "(more fields)");
  for (const Shape* step = shape; step->parent != nullptr;
       step = step->parent) {
    const size_t slot = step->size - 1;
    const size_t inline_slots = elements().size();
    describer.Edge(slot < inline_slots
                       ? elements()[slot]
                       : overflow->elements()[slot - inline_slots],
                   step->name->view());
  }
}

bool AreEqual(Value a, Value b) {
  if (a.is_double()) return b.is_double() && a.as_double() == b.as_double();
  if (a == b) return true;
  const String* const right = As<String>(b);
  const String* const left = right != nullptr ? As<String>(a) : nullptr;
  return left != nullptr && left->view() == right->view();
}

std::string ToString(Value value) {
  if (value.is_double()) return absl::StrFormat("%g", value.as_double());
  if (value == kNil) return "nil";
  if (!value.is_object()) return value == kTrue ? "true" : "false";
  if (const auto* string = As<String>(value)) return TextOf(string);
  if (const auto* type = As<Class>(value)) return TextOf(type->name);
  if (const auto* instance = As<Instance>(value)) {
    return TextOf(instance->shape->owner->name) + " instance";
  }
  if (As<Native>(value) != nullptr) return "<native fn>";
  const auto* const bound = As<BoundMethod>(value);
  const Closure* const closure =
      bound != nullptr ? bound->method.get() : Cast<Closure>(value);
  const String* const name = closure->function->name;
  return name != nullptr ? "<fn " + TextOf(name) + ">" : "<script>";
}

}  // namespace lox
