// Allocating and tracing pairs, vectors and coroutines.

#include "vm.h"

static const gleaner_type* pair_type;
static const gleaner_type* array_type;
static const gleaner_type* vector_type;
static const gleaner_type* coroutine_type;

static void TracePair(void* object, gleaner_tracer* tracer) {
  Pair* pair = object;
  TraceValue(tracer, &pair->car);
  TraceValue(tracer, &pair->cdr);
}

static void TraceValues(void* first, size_t count, gleaner_tracer* tracer) {
  Value* values = first;
  for (size_t i = 0; i < count; ++i) TraceValue(tracer, &values[i]);
}

static void TraceVector(void* object, gleaner_tracer* tracer) {
  gleaner_trace(tracer, (void*)&((Vector*)object)->array);
}

static void TraceCoroutine(void* object, gleaner_tracer* tracer) {
  Coroutine* coroutine = object;
  gleaner_trace(tracer, (void*)&coroutine->stack);
  gleaner_trace(tracer, (void*)&coroutine->resumer);
}

void RegisterObjectTypes(void) {
  pair_type = gleaner_type_register(&(gleaner_type_spec){
      .name = "Pair", .size = sizeof(Pair), .trace = TracePair});
  array_type = gleaner_type_register(
      &(gleaner_type_spec){.name = "Array",
                           .size = sizeof(Array),
                           .element_size = sizeof(Value),
                           .trace_elements = TraceValues});
  vector_type = gleaner_type_register(&(gleaner_type_spec){
      .name = "Vector", .size = sizeof(Vector), .trace = TraceVector});
  coroutine_type = gleaner_type_register(&(gleaner_type_spec){
      .name = "Coroutine", .size = sizeof(Coroutine), .trace = TraceCoroutine});
}

void* Allocate(Vm* vm, const gleaner_type* type, size_t size) {
  void* object = gleaner_new(vm->mutator, type, size);
  if (object == NULL) Fail(vm, "out of memory");
  return object;
}

void* Reallocate(Vm* vm, void* memory, size_t size) {
  void* resized = gleaner_realloc(vm->runtime, memory, size);
  if (resized != NULL) return resized;
  gleaner_collect(vm->mutator);
  resized = gleaner_realloc(vm->runtime, memory, size);
  if (resized == NULL) Fail(vm, "out of memory");
  return resized;
}

Value Cons(Vm* vm, Value car, Value cdr) {
  Push(vm, car);
  Push(vm, cdr);
  Pair* pair = Allocate(vm, pair_type, sizeof(Pair));
  pair->cdr = Pop(vm);
  pair->car = Pop(vm);
  return Reference(kPair, pair);
}

static size_t ArraySize(size_t capacity) {
  return sizeof(Array) + (capacity * sizeof(Value));
}

static Array* NewArray(Vm* vm, size_t capacity) {
  Array* array = Allocate(vm, array_type, ArraySize(capacity));
  array->capacity = capacity;
  return array;
}

Array* Grow(Vm* vm, Array* array) {
  const size_t capacity = 2 * array->capacity;
  Array* grown = gleaner_resize(vm->mutator, array, ArraySize(capacity));
  if (grown == NULL) Fail(vm, "out of memory");
  grown->capacity = capacity;
  return grown;
}

Value NewVector(Vm* vm, size_t capacity) {
  const gleaner_local array = gleaner_push(vm->mutator, NewArray(vm, capacity));
  Vector* vector = Allocate(vm, vector_type, sizeof(Vector));
  vector->array = gleaner_get(vm->mutator, array);
  gleaner_pop_to(vm->mutator, array);
  return Reference(kVector, vector);
}

Coroutine* NewCoroutine(Vm* vm) {
  const gleaner_local stack = gleaner_push(vm->mutator, NewArray(vm, 32));
  Coroutine* coroutine = Allocate(vm, coroutine_type, sizeof(Coroutine));
  coroutine->stack = gleaner_get(vm->mutator, stack);
  gleaner_pop_to(vm->mutator, stack);
  return coroutine;
}

void Store(const Vm* vm, void* host, Value* place, Value value) {
  gleaner_before_store(vm->mutator, host, (void*)&place->object);
  *place = value;
}
