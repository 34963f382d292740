// The evaluator. All that it has left to do is in frames on the coroutine's
// stack, and none on the C stack, so to switch coroutines is to switch stacks.

#include "vm.h"

// A keyword, or what a frame does with the result that it waits for.
typedef enum { kQuote, kIf, kDefine, kSet, kLambda, kBegin, kCall, kEnd } Form;

// Whether the next step evaluates vm->code, or gives vm->result to a frame.
typedef enum { kEvaluate, kReturn } Step;

static const struct {
  const char* name;
  size_t least;  // Operands.
  size_t most;
} kKeywords[kCall] = {{"quote", 1, 1},         {"if", 2, 3},
                      {"define", 2, SIZE_MAX}, {"set!", 2, 2},
                      {"lambda", 2, SIZE_MAX}, {"begin", 1, SIZE_MAX}};

void DefineGlobal(Vm* vm, const char* name, Value value) {
  const Value symbol = Intern(vm, kSymbol, name, strlen(name));
  TableSet(vm, vm->globals, symbol, value);
}

void DefineSyntax(Vm* vm) {
  for (int form = 0; form < kCall; ++form) {
    DefineGlobal(vm, kKeywords[form].name, Immediate(kSyntax, form));
  }
}

static size_t Length(Value list) {
  size_t length = 0;
  for (; list.tag == kPair; list = Cdr(list)) ++length;
  return length;
}

// The (name . value) pair of a variable, or null if it is not local.
static Pair* FindLocal(Value scope, Value name) {
  for (; scope.tag == kPair; scope = Cdr(scope)) {
    for (Value rest = Car(scope); rest.tag == kPair; rest = Cdr(rest)) {
      if (Same(Car(Car(rest)), name)) return Car(rest).object;
    }
  }
  return NULL;
}

// Moves no objects.
static Value Lookup(Vm* vm, Value name) {
  const Pair* local = FindLocal(vm->scope, name);
  const Value value = local ? local->cdr : TableGet(vm->globals.object, name);
  if (value.tag == kNone) Fail(vm, "%s is not defined", Chars(name));
  return value;
}

static void Define(Vm* vm, Value name, Value value) {
  if (name.tag != kSymbol) Fail(vm, "%s is not a name", NameOfTag(name.tag));
  if (vm->scope.tag == kNil) {
    TableSet(vm, vm->globals, name, value);
    return;
  }
  const Value binding = Cons(vm, name, value);
  const Value bindings = Cons(vm, binding, Car(vm->scope));
  Pair* scope = vm->scope.object;
  Store(vm, scope, &scope->car, bindings);
}

static void Assign(Vm* vm, Value name, Value value) {
  if (name.tag != kSymbol) Fail(vm, "%s is not a name", NameOfTag(name.tag));
  Lookup(vm, name);
  Pair* local = FindLocal(vm->scope, name);
  if (local != NULL) {
    Store(vm, local, &local->cdr, value);
  } else {
    TableSet(vm, vm->globals, name, value);
  }
}

// `count` is how many values of a call are under the frame.
static void PushFrame(const Vm* vm, Form form, Value data, size_t count) {
  Push(vm, vm->scope);
  Push(vm, data);
  Push(vm, Integer((int64_t)count));
  Push(vm, Integer(form));
}

// Evaluates the first of `list`, for a frame that has the rest.
static Step First(Vm* vm, Form form, Value list, size_t count) {
  // The last expression of a body has no frame, so tail calls take no room.
  if (form != kBegin || Cdr(list).tag != kNil) {
    PushFrame(vm, form, Cdr(list), count);
  }
  vm->code = Car(list);
  return kEvaluate;
}

static Value Close(Vm* vm, Value lambda) {
  if (Car(lambda).tag != kPair && Car(lambda).tag != kNil) {
    Fail(vm, "parameters must be in a list");
  }
  return Reference(kClosure, Cons(vm, lambda, vm->scope).object);
}

// vm->code has the operands.
static Step StartForm(Vm* vm, Form form) {
  const size_t count = Length(vm->code);
  if (count < kKeywords[form].least || count > kKeywords[form].most) {
    Fail(vm, "malformed %s", kKeywords[form].name);
  }
  if (form == kIf || form == kBegin) return First(vm, form, vm->code, 0);
  if (form == kQuote) {
    vm->result = Car(vm->code);
  } else if (form == kLambda) {
    vm->result = Close(vm, vm->code);
  } else if (form == kDefine && Car(vm->code).tag == kPair) {
    PushFrame(vm, kDefine, Car(Car(vm->code)), 0);
    vm->result = Close(vm, Cons(vm, Cdr(Car(vm->code)), Cdr(vm->code)));
  } else {
    if (count != 2) Fail(vm, "malformed define");
    PushFrame(vm, form, Car(vm->code), 0);
    vm->code = Car(Cdr(vm->code));
    return kEvaluate;
  }
  return kReturn;
}

// A function and `count` arguments are at the top of the stack.
static Step Apply(Vm* vm, size_t count) {
  const size_t first = Stack(vm)->length - count;
  const Value function = Stack(vm)->at[first - 1];
  if (function.tag == kPrimitive) {
    vm->arguments = first;
    vm->result = CallPrimitive(vm, function.primitive);
    PopTo(vm, first - 1);
    OpenStack(vm);  // It may have been resume or yield.
    return kReturn;
  }
  if (function.tag != kClosure) {
    Fail(vm, "%s is not a function", NameOfTag(function.tag));
  }
  vm->code = Car(Car(function));
  if (Length(vm->code) != count) {
    Fail(vm, "a function takes %zu argument(s), not %zu", Length(vm->code),
         count);
  }
  vm->scope = Cons(vm, Nil(), Cdr(function));
  for (size_t i = 0; i < count; ++i, vm->code = Cdr(vm->code)) {
    Define(vm, Car(vm->code), Stack(vm)->at[first + i]);
  }
  PopTo(vm, first);
  return First(vm, kBegin, Cdr(Car(Pop(vm))), 0);
}

Value Spawn(Vm* vm, Value function) {
  Push(vm, function);
  Coroutine* coroutine = NewCoroutine(vm);
  function = Pop(vm);
  // Two frames: the end, and a call that waits for its last argument.
  const Value frames[] = {Nil(), Nil(), Integer(0), Integer(kEnd), function,
                          Nil(), Nil(), Integer(1), Integer(kCall)};
  Array* stack = coroutine->stack;
  gleaner_before_store_range(vm->mutator, stack, stack->at, sizeof frames);
  memcpy(stack->at, frames, sizeof frames);
  stack->length = sizeof frames / sizeof(Value);
  return Reference(kCoroutine, coroutine);
}

void Suspend(Vm* vm) {
  Coroutine* coroutine = vm->running;
  if (coroutine->resumer == NULL) Fail(vm, "yield outside a coroutine");
  vm->running = coroutine->resumer;
  GLEANER_SET(vm->mutator, coroutine, resumer, NULL);
}

static Step Return(Vm* vm) {
  const Form form = (Form)Pop(vm).integer;
  const size_t count = (size_t)Pop(vm).integer;
  vm->code = Pop(vm);
  vm->scope = Pop(vm);
  switch (form) {
    case kCall:
      if (count == 0 && vm->result.tag == kSyntax) {
        return StartForm(vm, (Form)vm->result.integer);
      }
      Push(vm, vm->result);
      if (vm->code.tag == kNil) return Apply(vm, count);
      return First(vm, kCall, vm->code, count + 1);
    case kIf:
      if (!IsTrue(vm->result)) vm->code = Cdr(vm->code);
      if (vm->code.tag == kNil) return kReturn;
      vm->code = Car(vm->code);
      return kEvaluate;
    case kBegin:
      return First(vm, kBegin, vm->code, 0);
    case kDefine:
      Define(vm, vm->code, vm->result);
      return kReturn;
    case kSet:
      Assign(vm, vm->code, vm->result);
      return kReturn;
    default:
      Suspend(vm);
      OpenStack(vm);
      return kReturn;
  }
}

void Evaluate(Vm* vm, Value code) {
  vm->code = code;
  vm->scope = Nil();
  for (Step step = kEvaluate; step == kEvaluate || Stack(vm)->length > 0;) {
    Reserve(vm);
    if (step == kReturn) {
      step = Return(vm);
    } else if (vm->code.tag == kPair) {
      step = First(vm, kCall, vm->code, 0);
    } else {
      vm->result = vm->code.tag == kSymbol ? Lookup(vm, vm->code) : vm->code;
      step = kReturn;
    }
  }
}
