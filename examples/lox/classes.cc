#include "examples/lox/classes.h"

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "examples/lox/errors.h"
#include "examples/lox/objects.h"
#include "gleaner/gleaner.h"

namespace lox {
namespace {

constexpr uint32_t kMaxInlineSlots = 32;

std::optional<uint32_t> FindSlot(const Shape* shape, const String* name) {
  for (; shape->parent != nullptr; shape = shape->parent) {
    if (shape->name == name) return shape->size - 1;
  }
  return std::nullopt;
}

Handle<Shape> ShapeWith(gleaner::Mutator& mutator, const Handle<Shape>& shape,
                        String* name) {
  for (Shape* child = shape->child; child != nullptr; child = child->sibling) {
    if (child->name == name) return mutator.Root(child);
  }
  // New() keeps its arguments alive, so `name` needs no handle.
  Handle<Shape> child = mutator.New<Shape>(shape, name);
  shape.Set(&Shape::child, child);
  uint32_t& inline_slots = shape->owner->inline_slots;
  inline_slots = std::clamp(child->size, inline_slots, kMaxInlineSlots);
  return child;
}

}  // namespace

Handle<Class> NewClass(gleaner::Mutator& mutator, const Handle<String>& name) {
  Handle<Class> made = mutator.New<Class>(name, mutator.New<Class::Methods>());
  made.Set(&Class::empty_shape, mutator.New<Shape>(made));
  return made;
}

void Inherit(gleaner::Mutator& mutator, const Handle<Class>& heir,
             const Handle<Class>& parent) {
  // Adding allocates, which must wait until ForEach() is over.
  std::vector<std::pair<Handle<String>, Handle<Closure>>> methods;
  parent->methods->ForEach([&](String* name, Closure* method) {
    methods.emplace_back(mutator.Root(name), mutator.Root(method));
  });
  for (const auto& [name, method] : methods) {
    AddMethod(mutator, heir, name, method);
  }
}

void AddMethod(gleaner::Mutator& mutator, const Handle<Class>& owner,
               const Handle<String>& name, const Handle<Closure>& method) {
  mutator.Root(owner->methods).Put(name, method);
  if (name->view() == "init") owner.Set(&Class::initializer, method);
}

Closure* FindMethod(const Class* owner, String* name) {
  if (const std::optional<Closure*> method = owner->methods->Find(name)) {
    return *method;
  }
  throw RuntimeError("Undefined property '" + std::string(name->view()) + "'.");
}

void ResolveGet(gleaner::Mutator& mutator, Function* function, size_t site,
                Shape* shape) {
  auto* const name = Cast<String>(function->elements()[site].constant);
  const std::optional<uint32_t> slot = FindSlot(shape, name);
  mutator.Set(function, site, &Site::method,
              slot ? nullptr : FindMethod(shape->owner, name));
  mutator.Set(function, site, &Site::slot, slot.value_or(0));
  mutator.Set(function, site, &Site::shape, shape);
}

void ResolveSet(gleaner::Mutator& mutator, Function* function, size_t site,
                const Handle<Shape>& shape) {
  auto* const name = Cast<String>(function->elements()[site].constant);
  const std::optional<uint32_t> slot = FindSlot(shape.get(), name);
  const Handle<Shape> grown = slot ? nullptr : ShapeWith(mutator, shape, name);
  mutator.Set(function, site, &Site::grown, grown);
  mutator.Set(function, site, &Site::slot, slot.value_or(shape->size));
  mutator.Set(function, site, &Site::shape, shape);
}

void SetOverflow(gleaner::Mutator& mutator, const Handle<Instance>& instance,
                 uint32_t slot, const Handle<Value>& value) {
  const size_t index = slot - instance->elements().size();
  if (instance->overflow == nullptr || index >= instance->overflow->size()) {
    instance.Set(&Instance::overflow, mutator.New<gleaner::Array<Value>>(
                                          2 * (index + 1), instance->overflow));
  }
  mutator.Set(instance->overflow.get(), index, value);
}

}  // namespace lox
