// From text to values, and back. Strings have no escapes, nor lists a dot.

#include <ctype.h>
#include <errno.h>
#include <inttypes.h>
#include <stdio.h>

#include "vm.h"

static char Take(Source* source) {
  if (*source->next == '\n') ++source->line;
  return *source->next++;
}

// Skips spaces and comments, and returns whether anything follows.
static bool SkipSpace(Source* source) {
  for (bool in_comment = false; source->next < source->end; Take(source)) {
    const char c = *source->next;
    in_comment = c == ';' || (in_comment && c != '\n');
    if (!in_comment && !isspace((unsigned char)c)) return true;
  }
  return false;
}

static _Noreturn void Reject(Vm* vm, const Source* source, const char* why) {
  Fail(vm, "line %zu: %s", source->line, why);
}

static Value ReadAtom(Vm* vm, Source* source) {
  const char* start = source->next;
  const size_t length = strcspn(start, "()'\"; \t\n\v\f\r");
  if (length == 0) Reject(vm, source, "unexpected character");
  source->next += length;
  if (length == 2 && start[0] == '#' && strchr("tf", start[1]) != NULL) {
    return Boolean(start[1] == 't');
  }
  char* end = NULL;
  errno = 0;
  const int64_t integer = strtoimax(start, &end, 10);
  if (end != source->next) return Intern(vm, kSymbol, start, length);
  if (errno != 0) Reject(vm, source, "the number is too large");
  return Integer(integer);
}

static Value ReadNested(Vm* vm, Source* source, int depth) {
  if (depth > kMaxNesting) Reject(vm, source, "nested too deeply");
  if (!SkipSpace(source)) Reject(vm, source, "unexpected end of the script");
  Reserve(vm);
  const size_t first = Stack(vm)->length;
  if (*source->next == ')') Reject(vm, source, "unexpected )");
  if (*source->next == '(') {
    Take(source);
    while (!SkipSpace(source) || *source->next != ')') {
      Push(vm, ReadNested(vm, source, depth + 1));
    }
    Take(source);
    return PopList(vm, first);
  }
  if (*source->next == '\'') {
    Take(source);
    Push(vm, Intern(vm, kSymbol, "quote", strlen("quote")));
    Push(vm, ReadNested(vm, source, depth + 1));
    return PopList(vm, first);
  }
  if (*source->next != '"') return ReadAtom(vm, source);
  const char* start = ++source->next;
  do {
    if (*source->next == '\0') Reject(vm, source, "unfinished string");
  } while (Take(source) != '"');
  return Intern(vm, kString, start, (size_t)(source->next - start) - 1);
}

Value Read(Vm* vm, Source* source) {
  return SkipSpace(source) ? ReadNested(vm, source, 0) : Immediate(kNone, 0);
}

const char* NameOfTag(Tag tag) {
  static const char* const kNames[] = {
      [kNil] = "the empty list", [kBoolean] = "a boolean",
      [kInteger] = "an integer", [kPrimitive] = "a primitive",
      [kSyntax] = "a keyword",   [kPair] = "a pair",
      [kClosure] = "a function", [kSymbol] = "a symbol",
      [kString] = "a string",    [kVector] = "a vector",
      [kTable] = "a table",      [kCoroutine] = "a coroutine"};
  return kNames[tag];
}

void Print(Vm* vm, Value value, int depth) {
  if (depth > kMaxNesting) Fail(vm, "nested too deeply to print");
  if (value.tag == kInteger) {
    printf("%" PRId64, value.integer);
  } else if (value.tag == kBoolean) {
    fputs(IsTrue(value) ? "#t" : "#f", stdout);
  } else if (value.tag == kSymbol || value.tag == kString) {
    fputs(Chars(value), stdout);
  } else if (value.tag == kNil || value.tag == kPair) {
    putchar('(');
    for (; value.tag == kPair; value = Cdr(value)) {
      Print(vm, Car(value), depth + 1);
      if (Cdr(value).tag != kNil) {
        fputs(Cdr(value).tag == kPair ? " " : " . ", stdout);
      }
    }
    if (value.tag != kNil) Print(vm, value, depth + 1);
    putchar(')');
  } else if (value.tag == kVector) {
    const Array* array = ((Vector*)value.object)->array;
    fputs("#(", stdout);
    for (size_t i = 0; i < array->length; ++i) {
      if (i > 0) putchar(' ');
      Print(vm, array->at[i], depth + 1);
    }
    putchar(')');
  } else {
    printf("#<%s>", NameOfTag(value.tag));
  }
}
