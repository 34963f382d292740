// The C API: a list of tagged values, an error that unwinds with longjmp, a
// weak reference and a finalizer.

#include <setjmp.h>
#include <stdio.h>

#include "gleaner/gleaner_c.h"

typedef struct Cons {
  uint64_t head;  // A pointer, or an integer with its low bit set.
  struct Cons* tail;
} Cons;

static const gleaner_tagging kTagging = {.mask = 1, .bits = 0};
static const gleaner_type* cons_type;
static jmp_buf on_error;

static void TraceCons(void* object, gleaner_tracer* tracer) {
  Cons* cons = object;
  gleaner_trace_value(tracer, &cons->head, kTagging);
  gleaner_trace(tracer, (void*)&cons->tail);
}

// The numbers from `count` down to 1.
static Cons* Countdown(gleaner_mutator* mutator, uint64_t count) {
  const gleaner_local list = gleaner_push(mutator, NULL);
  for (uint64_t number = 1; number <= count; ++number) {
    Cons* cons = gleaner_new(mutator, cons_type, sizeof(Cons));
    if (cons == NULL) longjmp(on_error, 1);
    cons->head = (number << 1) | 1;
    cons->tail = gleaner_get(mutator, list);
    gleaner_replace(mutator, list, cons);
  }
  Cons* result = gleaner_get(mutator, list);
  gleaner_pop_to(mutator, list);
  return result;
}

static void Run(gleaner_mutator* mutator) {
  const gleaner_local saved = gleaner_next_local(mutator);
  if (setjmp(on_error) == 0) Countdown(mutator, UINT64_MAX);
  gleaner_pop_to(mutator, saved);
  puts("out of memory, and recovered");

  const gleaner_local first = gleaner_push(mutator, Countdown(mutator, 1));
  Cons* rest = Countdown(mutator, 3);
  Cons* list = gleaner_get(mutator, first);
  GLEANER_SET(mutator, list, tail, rest);
  gleaner_global* weak = gleaner_weak_global_create(mutator, list);
  gleaner_add_finalizer(mutator, list);

  gleaner_pop_to(mutator, first);
  gleaner_collect(mutator);
  puts(gleaner_global_get(mutator, weak) == NULL ? "gone" : "still there");
  gleaner_global_destroy(weak);
  for (list = gleaner_next_to_finalize(mutator); list; list = list->tail) {
    printf("%d%s", (int)(list->head >> 1), list->tail ? " " : "\n");
  }
}

int main(int argc, char** argv) {
  char text[256];
  snprintf(text, sizeof text, "max_heap=4M,%s", argc > 1 ? argv[1] : "");
  char error[512];
  gleaner_runtime* runtime = gleaner_runtime_create(text, error, sizeof error);
  if (runtime == NULL) {
    fprintf(stderr, "%s\n", error);
    return 1;
  }
  cons_type = gleaner_type_register(&(gleaner_type_spec){
      .name = "Cons", .size = sizeof(Cons), .trace = TraceCons});
  gleaner_mutator* mutator = gleaner_mutator_create(runtime);
  Run(mutator);
  gleaner_mutator_destroy(mutator);
  gleaner_runtime_destroy(runtime);
}
