// The interpreter's state, and what each of its files gives the others.
//
// A function that takes a Vm* which is not const may move objects and may fail,
// unless it says otherwise. It keeps its own arguments alive. Any other value
// must wait in a register, on the stack or in a local, and be read again.

#ifndef GLEANER_EXAMPLES_SCHEME_VM_H_
#define GLEANER_EXAMPLES_SCHEME_VM_H_

#include <setjmp.h>

#include "objects.h"

typedef struct {
  uint64_t hash;  // Zero if the slot was never used.
  Text* text;     // Weak.
} Interned;

typedef struct {
  gleaner_runtime* runtime;
  gleaner_mutator* mutator;
  jmp_buf on_error;

  // The registers, which are roots.
  Value code;
  Value scope;  // (bindings . outer scope), or nil for the globals.
  Value result;
  Value globals;
  Coroutine* running;

  gleaner_local stack;  // Open, so it takes stores with no barrier.
  size_t arguments;     // Where on it those of a primitive start.

  // Native arrays, which the weak hooks keep up to date.
  Interned* interned;
  size_t interned_capacity;
  size_t interned_used;
  Table** weak_tables;
  size_t weak_table_capacity;
  size_t weak_table_count;
} Vm;

typedef struct Primitive {
  const char* name;
  const char* parameters;  // A letter for the type of each, or "*" for any.
  Value (*call)(Vm* vm);
} Primitive;

// How deep the reader and the printer recurse on the C stack.
enum { kMaxNesting = 200 };

// main.c

// Prints an error, and ends the script.
__attribute__((format(printf, 2, 3))) _Noreturn void Fail(Vm* vm,
                                                          const char* format,
                                                          ...);

// objects.c

void RegisterObjectTypes(void);
void* Allocate(Vm* vm, const gleaner_type* type, size_t size);
// For native memory, which goes with the runtime.
void* Reallocate(Vm* vm, void* memory, size_t size);
Value Cons(Vm* vm, Value car, Value cdr);
Value NewVector(Vm* vm, size_t capacity);
Coroutine* NewCoroutine(Vm* vm);
// A copy with twice the capacity.
Array* Grow(Vm* vm, Array* array);
// Changes a value inside `host`.
void Store(const Vm* vm, void* host, Value* place, Value value);

// stack.c

// Makes the running coroutine's stack the one that these functions use.
void OpenStack(const Vm* vm);
// Makes room for the pushes of one step of the evaluator or the reader.
void Reserve(Vm* vm);
Array* Stack(const Vm* vm);
void Push(const Vm* vm, Value value);
Value Pop(const Vm* vm);
void PopTo(const Vm* vm, size_t length);
// Pops the values from index `first` on, and returns a list of them.
Value PopList(Vm* vm, size_t first);

// texts.c

void RegisterTextType(void);
// `chars` is not in a managed object.
Value Intern(Vm* vm, Tag tag, const char* chars, size_t length);
void InternedHook(void* data, gleaner_weak_phase phase,
                  gleaner_liveness* liveness);

// tables.c

void RegisterTableTypes(void);
Value NewTable(Vm* vm, Weakness weakness);
// Its tag is kNone if the key is missing.
Value TableGet(const Table* table, Value key);
void TableSet(Vm* vm, Value table, Value key, Value value);
void TableRemove(const Vm* vm, Table* table, Value key);
void WeakTablesHook(void* data, gleaner_weak_phase phase,
                    gleaner_liveness* liveness);

// syntax.c

typedef struct {
  const char* next;
  const char* end;  // Where there is a zero.
  size_t line;
} Source;

// The next expression. Its tag is kNone if there are no more.
Value Read(Vm* vm, Source* source);
// Moves no objects.
void Print(Vm* vm, Value value, int depth);
const char* NameOfTag(Tag tag);

// eval.c

void DefineSyntax(Vm* vm);
// `value` is not a reference.
void DefineGlobal(Vm* vm, const char* name, Value value);
void Evaluate(Vm* vm, Value code);
// A coroutine that passes what it is first resumed with to `function`.
Value Spawn(Vm* vm, Value function);
// Goes back to the resumer, once the current step is over.
void Suspend(Vm* vm);

// primitives.c

void DefinePrimitives(Vm* vm);
// Calls it with the values on the stack from vm->arguments on.
Value CallPrimitive(Vm* vm, const Primitive* primitive);

#endif  // GLEANER_EXAMPLES_SCHEME_VM_H_
