// Classes, shapes and the slow paths of property access. Those that allocate
// take handles, except to a Function, which never moves.

#ifndef GLEANER_EXAMPLES_LOX_CLASSES_H_
#define GLEANER_EXAMPLES_LOX_CLASSES_H_

#include <cstddef>
#include <cstdint>

#include "examples/lox/objects.h"
#include "gleaner/gleaner.h"

namespace lox {

Handle<Class> NewClass(gleaner::Mutator& mutator, const Handle<String>& name);
void Inherit(gleaner::Mutator& mutator, const Handle<Class>& heir,
             const Handle<Class>& parent);
void AddMethod(gleaner::Mutator& mutator, const Handle<Class>& owner,
               const Handle<String>& name, const Handle<Closure>& method);

// Throws if there is none.
Closure* FindMethod(const Class* owner, String* name);

// Each fills a function's site for instances of `shape`.
void ResolveGet(gleaner::Mutator& mutator, Function* function, size_t site,
                Shape* shape);
void ResolveSet(gleaner::Mutator& mutator, Function* function, size_t site,
                const Handle<Shape>& shape);

// Stores to a slot that is not inline.
void SetOverflow(gleaner::Mutator& mutator, const Handle<Instance>& instance,
                 uint32_t slot, const Handle<Value>& value);

}  // namespace lox

#endif  // GLEANER_EXAMPLES_LOX_CLASSES_H_
