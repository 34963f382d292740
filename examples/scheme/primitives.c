// The functions that scripts start with. Their arguments stay on the stack, and
// are read from there again after an allocation.

#include <inttypes.h>
#include <stdio.h>

#include "vm.h"

static size_t Count(const Vm* vm) { return Stack(vm)->length - vm->arguments; }
static Value Arg(const Vm* vm, size_t i) {
  return Stack(vm)->at[vm->arguments + i];
}
static int64_t Int(const Vm* vm, size_t i) { return Arg(vm, i).integer; }
// The object of the first argument.
static void* Self(const Vm* vm) { return Arg(vm, 0).object; }

static Value Add(Vm* vm) {
  int64_t n = 0;
  if (__builtin_add_overflow(Int(vm, 0), Int(vm, 1), &n)) Fail(vm, "overflow");
  return Integer(n);
}
static Value Subtract(Vm* vm) {
  int64_t n = 0;
  if (__builtin_sub_overflow(Int(vm, 0), Int(vm, 1), &n)) Fail(vm, "overflow");
  return Integer(n);
}
static Value Less(Vm* vm) { return Boolean(Int(vm, 0) < Int(vm, 1)); }
static Value Eq(Vm* vm) { return Boolean(Same(Arg(vm, 0), Arg(vm, 1))); }

static Value MakePair(Vm* vm) { return Cons(vm, Arg(vm, 0), Arg(vm, 1)); }
static Value PairCar(Vm* vm) { return Car(Arg(vm, 0)); }
static Value PairCdr(Vm* vm) { return Cdr(Arg(vm, 0)); }
static Value List(Vm* vm) { return PopList(vm, vm->arguments); }

static Value NumberToString(Vm* vm) {
  char digits[24];
  snprintf(digits, sizeof digits, "%" PRId64, Int(vm, 0));
  return Intern(vm, kString, digits, strlen(digits));
}

static Value PrintLine(Vm* vm) {
  for (size_t i = 0; i < Count(vm); ++i) {
    if (i > 0) putchar(' ');
    Print(vm, Arg(vm, i), 0);
  }
  putchar('\n');
  return Nil();
}

// Vectors.

static Array* Items(const Vm* vm) { return ((Vector*)Self(vm))->array; }

// The item that the second argument chooses. Moves no objects.
static Value* Item(Vm* vm) {
  if ((uint64_t)Int(vm, 1) >= Items(vm)->length) {
    Fail(vm, "index %" PRId64 " is out of range", Int(vm, 1));
  }
  return &Items(vm)->at[Int(vm, 1)];
}

static void Append(const Vm* vm, Array* array, Value value) {
  Store(vm, array, &array->at[array->length++], value);
}

static Value MakeVector(Vm* vm) {
  const Value vector = NewVector(vm, Count(vm) + 1);
  Array* array = ((Vector*)vector.object)->array;
  for (size_t i = 0; i < Count(vm); ++i) Append(vm, array, Arg(vm, i));
  return vector;
}
static Value VectorLength(Vm* vm) {
  return Integer((int64_t)Items(vm)->length);
}
static Value VectorRef(Vm* vm) { return *Item(vm); }
static Value VectorSet(Vm* vm) {
  Store(vm, Items(vm), Item(vm), Arg(vm, 2));
  return Nil();
}
static Value VectorPush(Vm* vm) {
  if (Items(vm)->length == Items(vm)->capacity) {
    Array* grown = Grow(vm, Items(vm));
    Vector* vector = Self(vm);
    GLEANER_SET(vm->mutator, vector, array, grown);
  }
  Append(vm, Items(vm), Arg(vm, 1));
  return Nil();
}
static Value VectorRemove(Vm* vm) {
  Array* array = Items(vm);
  Value* item = Item(vm);
  const Value removed = *item;
  const size_t size = (size_t)(&array->at[array->length] - item) * sizeof *item;
  gleaner_before_store_range(vm->mutator, array, item, size);
  memmove(item, item + 1, size - sizeof *item);
  array->at[--array->length] = Immediate(kNone, 0);
  return removed;
}

// Tables.

static Value MakeTable(Vm* vm) {
  static const char* const kNames[] = {"strong", "weak-keys", "weak-values",
                                       "weak-both"};
  for (Weakness weakness = kStrong; weakness <= kWeakBoth; ++weakness) {
    if (strcmp(Chars(Arg(vm, 0)), kNames[weakness]) == 0) {
      return NewTable(vm, weakness);
    }
  }
  Fail(vm, "a table is strong, weak-keys, weak-values or weak-both");
}
static Value TableCount(Vm* vm) {
  return Integer((int64_t)((Table*)Self(vm))->count);
}
static Value TableRef(Vm* vm) {
  const Value value = TableGet(Self(vm), Arg(vm, 1));
  return value.tag == kNone ? Boolean(false) : value;
}
static Value TablePut(Vm* vm) {
  TableSet(vm, Arg(vm, 0), Arg(vm, 1), Arg(vm, 2));
  return Nil();
}
static Value TableDrop(Vm* vm) {
  TableRemove(vm, Self(vm), Arg(vm, 1));
  return Nil();
}

// Coroutines. What resume and yield return goes to the other side.

static Value MakeCoroutine(Vm* vm) { return Spawn(vm, Arg(vm, 0)); }
static Value IsDone(Vm* vm) {
  return Boolean(((Coroutine*)Self(vm))->stack->length == 0);
}
static Value Resume(Vm* vm) {
  Coroutine* coroutine = Self(vm);
  if (coroutine->resumer != NULL) Fail(vm, "the coroutine is running");
  if (coroutine->stack->length == 0) Fail(vm, "the coroutine has finished");
  GLEANER_SET(vm->mutator, coroutine, resumer, vm->running);
  vm->running = coroutine;
  return Arg(vm, 1);
}
static Value Yield(Vm* vm) {
  Suspend(vm);
  return Arg(vm, 0);
}

// The collector.

static Value Collect(Vm* vm) {
  gleaner_collect(vm->mutator);
  return Nil();
}
static Value CollectMinor(Vm* vm) {
  gleaner_collect_minor(vm->mutator);
  return Nil();
}
static Value CollectStep(Vm* vm) {
  if (Int(vm, 0) < 0) Fail(vm, "a step cannot be negative");
  return Boolean(gleaner_collect_step(vm->mutator, (size_t)Int(vm, 0)));
}
static Value SetAutomatic(Vm* vm) {
  const bool is_on = IsTrue(Arg(vm, 0));
  return Boolean(gleaner_set_automatic_collection(vm->mutator, is_on));
}
static Value BytesInUse(Vm* vm) {
  return Integer((int64_t)gleaner_bytes_in_use(vm->mutator));
}
static Value InternedCount(Vm* vm) {
  int64_t count = 0;
  for (size_t i = 0; i < vm->interned_capacity; ++i) {
    if (vm->interned[i].text != NULL) ++count;
  }
  return Integer(count);
}
// The queue has no tags, so it takes one type of object.
static Value Finalize(Vm* vm) {
  if (!gleaner_add_finalizer_once(vm->mutator, Self(vm))) {
    Fail(vm, "out of memory");
  }
  return Arg(vm, 0);
}
static Value NextFinalized(Vm* vm) {
  Vector* vector = gleaner_next_to_finalize(vm->mutator);
  return vector != NULL ? Reference(kVector, vector) : Boolean(false);
}

// A dot stands for any type.
static const Tag kTagOfLetter['z' + 1] = {
    ['b'] = kBoolean, ['c'] = kCoroutine, ['f'] = kClosure, ['i'] = kInteger,
    ['p'] = kPair,    ['s'] = kSymbol,    ['t'] = kTable,   ['v'] = kVector};

static const Primitive kPrimitives[] = {
    {"+", "ii", Add},
    {"-", "ii", Subtract},
    {"<", "ii", Less},
    {"eq?", "..", Eq},
    {"cons", "..", MakePair},
    {"car", "p", PairCar},
    {"cdr", "p", PairCdr},
    {"list", "*", List},
    {"number->string", "i", NumberToString},
    {"print", "*", PrintLine},
    {"vector", "*", MakeVector},
    {"vector-length", "v", VectorLength},
    {"vector-ref", "vi", VectorRef},
    {"vector-set!", "vi.", VectorSet},
    {"vector-push!", "v.", VectorPush},
    {"vector-remove!", "vi", VectorRemove},
    {"table", "s", MakeTable},
    {"table-count", "t", TableCount},
    {"table-ref", "t.", TableRef},
    {"table-set!", "t..", TablePut},
    {"table-remove!", "t.", TableDrop},
    {"coroutine", "f", MakeCoroutine},
    {"done?", "c", IsDone},
    {"resume", "c.", Resume},
    {"yield", ".", Yield},
    {"gc-collect", "", Collect},
    {"gc-minor", "", CollectMinor},
    {"gc-step", "i", CollectStep},
    {"gc-automatic!", "b", SetAutomatic},
    {"gc-bytes", "", BytesInUse},
    {"gc-interned", "", InternedCount},
    {"gc-finalize!", "v", Finalize},
    {"gc-next-finalized", "", NextFinalized},
};

void DefinePrimitives(Vm* vm) {
  for (size_t i = 0; i < sizeof kPrimitives / sizeof(Primitive); ++i) {
    DefineGlobal(vm, kPrimitives[i].name,
                 (Value){.primitive = &kPrimitives[i], .tag = kPrimitive});
  }
}

Value CallPrimitive(Vm* vm, const Primitive* primitive) {
  const char* letters = primitive->parameters;
  if (*letters == '*') return primitive->call(vm);
  if (Count(vm) != strlen(letters)) {
    Fail(vm, "%s takes %zu argument(s), not %zu", primitive->name,
         strlen(letters), Count(vm));
  }
  for (size_t i = 0; i < Count(vm); ++i) {
    const Tag tag = kTagOfLetter[(unsigned char)letters[i]];
    if (tag != kNone && tag != Arg(vm, i).tag) {
      Fail(vm, "%s needs %s, not %s", primitive->name, NameOfTag(tag),
           NameOfTag(Arg(vm, i).tag));
    }
  }
  return primitive->call(vm);
}
