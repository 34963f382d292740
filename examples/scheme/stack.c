// The running coroutine's stack: a managed array that needs no barriers.

#include "vm.h"

enum { kHeadroom = 16, kMaxStack = 1 << 17 };

void OpenStack(const Vm* vm) {
  Array* stack = vm->running->stack;
  if (stack == Stack(vm)) return;
  gleaner_before_change(vm->mutator, stack);
  gleaner_replace(vm->mutator, vm->stack, stack);
}

void Reserve(Vm* vm) {
  Array* stack = Stack(vm);
  if (stack->length + kHeadroom <= stack->capacity) return;
  if (stack->capacity >= kMaxStack) Fail(vm, "stack overflow");
  stack = Grow(vm, stack);
  GLEANER_SET(vm->mutator, vm->running, stack, stack);
  OpenStack(vm);
}

Array* Stack(const Vm* vm) { return gleaner_get(vm->mutator, vm->stack); }

void Push(const Vm* vm, Value value) {
  Array* stack = Stack(vm);
  stack->at[stack->length++] = value;
}

Value Pop(const Vm* vm) {
  Array* stack = Stack(vm);
  const Value value = stack->at[--stack->length];
  stack->at[stack->length] = Immediate(kNone, 0);
  return value;
}

void PopTo(const Vm* vm, size_t length) {
  while (Stack(vm)->length > length) Pop(vm);
}

Value PopList(Vm* vm, size_t first) {
  Value list = Nil();
  while (Stack(vm)->length > first) list = Cons(vm, Pop(vm), list);
  return list;
}
