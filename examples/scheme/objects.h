// Values, and the managed objects that they refer to.

#ifndef GLEANER_EXAMPLES_SCHEME_OBJECTS_H_
#define GLEANER_EXAMPLES_SCHEME_OBJECTS_H_

#include "gleaner/gleaner_c.h"

typedef enum {
  kNone,     // Zeros: an unused place. Scripts never see it.
  kRemoved,  // Nor this, the key of a table's dropped entry.
  kNil,
  kBoolean,
  kInteger,
  kPrimitive,
  kSyntax,
  kPair,     // This and the rest are references.
  kClosure,  // A Pair of (parameters . body) and a scope.
  kSymbol,
  kString,
  kVector,
  kTable,
  kCoroutine,
} Tag;

typedef struct {
  union {
    void* object;
    int64_t integer;
    const struct Primitive* primitive;
  };
  Tag tag;
} Value;

_Static_assert(sizeof(Value) == 16, "a word and a tag");

typedef struct {
  Value car;
  Value cdr;
} Pair;

// Of a symbol or a string. Equal ones are the same object.
typedef struct {
  size_t length;
  char chars[];  // With a zero at the end.
} Text;

// All of it is traced, so what is past `length` is kept zero.
typedef struct {
  size_t length;
  size_t capacity;
  Value at[];
} Array;

// Growing an array makes a new one, so scripts hold this instead.
typedef struct {
  Array* array;
} Vector;

typedef struct Coroutine {
  Array* stack;               // Empty once it has finished.
  struct Coroutine* resumer;  // Null while it is suspended.
} Coroutine;

typedef struct {
  Value key;
  Value value;
} Entry;

typedef enum { kStrong, kWeakKeys, kWeakValues, kWeakBoth } Weakness;

typedef struct {
  Entry* entries;
  size_t capacity;  // Zero or a power of two.
  size_t count;
  size_t used;  // With the removed entries.
  Weakness weakness;
} Table;

static inline Value Immediate(Tag tag, int64_t integer) {
  return (Value){.integer = integer, .tag = tag};
}
static inline Value Reference(Tag tag, void* object) {
  return (Value){.object = object, .tag = tag};
}
static inline Value Nil(void) { return Immediate(kNil, 0); }
static inline Value Boolean(bool truth) { return Immediate(kBoolean, truth); }
static inline Value Integer(int64_t n) { return Immediate(kInteger, n); }

static inline bool IsReference(Value value) { return value.tag >= kPair; }
static inline bool Same(Value a, Value b) {
  return a.tag == b.tag && a.integer == b.integer;
}
static inline bool IsTrue(Value value) { return !Same(value, Boolean(false)); }

static inline Value Car(Value pair) { return ((Pair*)pair.object)->car; }
static inline Value Cdr(Value pair) { return ((Pair*)pair.object)->cdr; }
static inline const char* Chars(Value text) {
  return ((Text*)text.object)->chars;
}

static inline void TraceValue(gleaner_tracer* tracer, Value* value) {
  if (IsReference(*value)) gleaner_trace(tracer, (void*)&value->object);
}

#endif  // GLEANER_EXAMPLES_SCHEME_OBJECTS_H_
