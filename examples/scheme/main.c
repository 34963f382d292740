// A tiny Lisp on the C API. docs/porting.md explains how it uses the collector,
// and demo.scm shows the language.

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

#include "vm.h"

enum { kScriptFailed = 1, kCannotStart = 2 };

void Fail(Vm* vm, const char* format, ...) {
  fflush(stdout);
  fputs("scheme: ", stderr);
  va_list arguments;
  va_start(arguments, format);
  vfprintf(stderr, format, arguments);
  va_end(arguments);
  fputc('\n', stderr);
  longjmp(vm->on_error, 1);
}

static void TraceRegisters(void* data, gleaner_tracer* tracer) {
  Vm* vm = data;
  TraceValue(tracer, &vm->code);
  TraceValue(tracer, &vm->scope);
  TraceValue(tracer, &vm->result);
  TraceValue(tracer, &vm->globals);
  gleaner_trace(tracer, (void*)&vm->running);
}

static Source Load(Vm* vm, FILE* file) {
  char* text = NULL;
  size_t length = 0;
  for (size_t capacity = 4096; !feof(file); capacity *= 2) {
    text = Reallocate(vm, text, capacity);
    length += fread(text + length, 1, capacity - length - 1, file);
    text[length] = '\0';
    if (ferror(file)) Fail(vm, "cannot read the script: %s", strerror(errno));
  }
  return (Source){.next = text, .end = text + length, .line = 1};
}

static void Run(Vm* vm, FILE* file) {
  vm->running = NewCoroutine(vm);
  vm->stack = gleaner_push_open(vm->mutator, vm->running->stack);
  vm->globals = NewTable(vm, kStrong);
  DefineSyntax(vm);
  DefinePrimitives(vm);
  Source source = Load(vm, file);
  for (Value code; (code = Read(vm, &source)).tag != kNone;) Evaluate(vm, code);
  if (fflush(stdout) != 0 || ferror(stdout)) {
    Fail(vm, "cannot write the output");
  }
}

static bool TryToRun(Vm* vm, FILE* file) {
  const gleaner_local saved = gleaner_next_local(vm->mutator);
  volatile bool succeeded = false;
  if (setjmp(vm->on_error) == 0) {
    Run(vm, file);
    succeeded = true;
  }
  gleaner_pop_to(vm->mutator, saved);
  return succeeded;
}

static int Interpret(gleaner_runtime* runtime, FILE* file) {
  Vm vm = {.runtime = runtime, .mutator = gleaner_mutator_create(runtime)};
  gleaner_roots* roots = gleaner_roots_create(runtime, TraceRegisters, &vm);
  gleaner_weak_hook* texts =
      gleaner_weak_hook_create(runtime, InternedHook, &vm);
  gleaner_weak_hook* tables =
      gleaner_weak_hook_create(runtime, WeakTablesHook, &vm);
  int status = kCannotStart;
  if (vm.mutator && roots && texts && tables) {
    status = TryToRun(&vm, file) ? 0 : kScriptFailed;
  } else {
    fputs("scheme: out of memory\n", stderr);
  }
  gleaner_weak_hook_destroy(tables);
  gleaner_weak_hook_destroy(texts);
  gleaner_roots_destroy(roots);
  gleaner_mutator_destroy(vm.mutator);
  return status;
}

int main(int argc, char** argv) {
  const bool has_options = argc > 1 && strncmp(argv[1], "--gc=", 5) == 0;
  char options[1024];
  // The limit keeps a runaway script from taking the whole machine.
  const int length = snprintf(options, sizeof options, "max_heap=256M,%s",
                              has_options ? argv[1] + 5 : "");
  if (argc != (has_options ? 3 : 2) || argv[argc - 1][0] == '-' ||
      (size_t)length >= sizeof options) {
    fputs("usage: scheme [--gc=OPTIONS] SCRIPT\n", stderr);
    return kCannotStart;
  }
  FILE* file = fopen(argv[argc - 1], "rb");
  if (file == NULL) {
    fprintf(stderr, "scheme: %s: %s\n", argv[argc - 1], strerror(errno));
    return kCannotStart;
  }
  RegisterObjectTypes();
  RegisterTextType();
  RegisterTableTypes();
  char error[512];
  gleaner_runtime* runtime =
      gleaner_runtime_create(options, error, sizeof error);
  int status = kCannotStart;
  if (runtime != NULL) {
    status = Interpret(runtime, file);
    gleaner_runtime_destroy(runtime);
  } else {
    fprintf(stderr, "scheme: %s\n", error);
  }
  fclose(file);
  return status;
}
