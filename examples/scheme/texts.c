// The weak set that makes equal symbols and strings one object.

#include "vm.h"

static const gleaner_type* text_type;

void RegisterTextType(void) {
  text_type = gleaner_type_register(
      &(gleaner_type_spec){.name = "Text", .size = sizeof(Text)});
}

// A cleared slot keeps its hash, so searches go on past it.
void InternedHook(void* data, gleaner_weak_phase phase,
                  gleaner_liveness* liveness) {
  const Vm* vm = data;
  if (phase != GLEANER_CLEAR) return;
  for (size_t i = 0; i < vm->interned_capacity; ++i) {
    vm->interned[i].text = gleaner_survivor(liveness, vm->interned[i].text);
  }
}

// Never zero.
static uint64_t Hash(const char* chars, size_t length) {
  uint64_t hash = length;
  for (size_t i = 0; i < length; ++i) {
    hash = (hash ^ (unsigned char)chars[i]) * UINT64_C(0x9E3779B97F4A7C15);
  }
  return (hash >> 32) + 1;
}

// The slot that has this text, or else the unused one where it belongs.
static Interned* Find(const Vm* vm, uint64_t hash, const char* chars,
                      size_t length) {
  for (size_t i = hash;; ++i) {
    Interned* slot = &vm->interned[i % vm->interned_capacity];
    if (slot->hash == 0) return slot;
    if (slot->hash == hash && slot->text != NULL &&
        slot->text->length == length &&
        memcmp(slot->text->chars, chars, length) == 0) {
      return slot;
    }
  }
}

static void Rebuild(Vm* vm) {
  const size_t old_capacity = vm->interned_capacity;
  Interned* old = vm->interned;
  size_t capacity = 128;
  for (size_t i = 0; i < old_capacity; ++i) capacity += old[i].text ? 3 : 0;
  vm->interned = Reallocate(vm, NULL, capacity * sizeof(Interned));
  memset(vm->interned, 0, capacity * sizeof(Interned));
  vm->interned_capacity = capacity;
  vm->interned_used = 0;
  for (size_t i = 0; i < old_capacity; ++i) {
    const Text* text = old[i].text;
    if (text == NULL) continue;
    *Find(vm, old[i].hash, text->chars, text->length) = old[i];
    ++vm->interned_used;
  }
  gleaner_realloc(vm->runtime, old, 0);
}

Value Intern(Vm* vm, Tag tag, const char* chars, size_t length) {
  if (3 * vm->interned_used >= 2 * vm->interned_capacity) Rebuild(vm);
  const uint64_t hash = Hash(chars, length);
  Interned* slot = Find(vm, hash, chars, length);
  if (slot->text != NULL) return Reference(tag, gleaner_read_weak(slot->text));
  Text* text = Allocate(vm, text_type, sizeof(Text) + length + 1);
  text->length = length;
  memcpy(text->chars, chars, length);
  *slot = (Interned){hash, text};
  ++vm->interned_used;
  return Reference(tag, text);
}
