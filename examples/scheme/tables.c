// Hash tables, whose keys or values may be weak. Nothing traces a weak table's
// entries, not even their strong half: the hook changes them with no barrier,
// which it could not do to places that concurrent marking reads.

#include "vm.h"

static const gleaner_type* table_type;
static const gleaner_type* entries_type;
static const gleaner_type* weak_entries_type;
static const Entry kRemovedEntry = {.key.tag = kRemoved};

static void TraceTable(void* object, gleaner_tracer* tracer) {
  gleaner_trace(tracer, (void*)&((Table*)object)->entries);
}

static void TraceEntries(void* first, size_t count, gleaner_tracer* tracer) {
  Entry* entries = first;
  for (size_t i = 0; i < count; ++i) {
    TraceValue(tracer, &entries[i].key);
    TraceValue(tracer, &entries[i].value);
  }
}

void RegisterTableTypes(void) {
  table_type = gleaner_type_register(&(gleaner_type_spec){
      .name = "Table", .size = sizeof(Table), .trace = TraceTable});
  entries_type = gleaner_type_register(
      &(gleaner_type_spec){.name = "Entries",
                           .element_size = sizeof(Entry),
                           .trace_elements = TraceEntries});
  weak_entries_type =
      gleaner_type_register(&(gleaner_type_spec){.name = "WeakEntries"});
}

Value NewTable(Vm* vm, Weakness weakness) {
  if (vm->weak_table_count == vm->weak_table_capacity) {
    const size_t capacity = (2 * vm->weak_table_capacity) + 8;
    vm->weak_tables = (Table**)Reallocate(vm, (void*)vm->weak_tables,
                                          capacity * sizeof(Table*));
    vm->weak_table_capacity = capacity;
  }
  Table* table = Allocate(vm, table_type, sizeof(Table));
  table->weakness = weakness;
  if (weakness != kStrong) vm->weak_tables[vm->weak_table_count++] = table;
  return Reference(kTable, table);
}

// The entry that has this key, or else the unused one where it belongs.
static Entry* Find(Entry* entries, size_t capacity, Value key) {
  const uint64_t hash = IsReference(key) ? gleaner_identity_hash(key.object)
                                         : (uint64_t)key.integer;
  for (size_t i = (hash * UINT64_C(0x9E3779B97F4A7C15)) >> 32;; ++i) {
    Entry* entry = &entries[i & (capacity - 1)];
    if (entry->key.tag == kNone || Same(entry->key, key)) return entry;
  }
}

static bool IsInUse(const Entry* entry) { return entry->key.tag > kRemoved; }

Value TableGet(const Table* table, Value key) {
  if (table->count == 0) return Immediate(kNone, 0);
  Value value = Find(table->entries, table->capacity, key)->value;
  if (table->weakness != kStrong && IsReference(value)) {
    value.object = gleaner_read_weak(value.object);
  }
  return value;
}

// Returns where the table is now.
static Table* Rebuild(Vm* vm, Table* table) {
  size_t capacity = 4;
  while (capacity < 2 * (table->count + 1)) capacity *= 2;
  const gleaner_type* type =
      table->weakness == kStrong ? entries_type : weak_entries_type;
  Push(vm, Reference(kTable, table));
  Entry* entries = Allocate(vm, type, capacity * sizeof(Entry));
  table = Pop(vm).object;
  for (size_t i = 0; i < table->capacity; ++i) {
    const Entry* entry = &table->entries[i];
    if (IsInUse(entry)) *Find(entries, capacity, entry->key) = *entry;
  }
  GLEANER_SET(vm->mutator, table, entries, entries);
  table->capacity = capacity;
  table->used = table->count;
  return table;
}

static void SetEntry(const Vm* vm, Table* table, Entry* place, Entry entry) {
  gleaner_before_store_range(vm->mutator, table->entries, place, sizeof entry);
  *place = entry;
}

void TableSet(Vm* vm, Value table, Value key, Value value) {
  Table* self = table.object;
  if (4 * self->used >= 3 * self->capacity) {
    Push(vm, key);
    Push(vm, value);
    self = Rebuild(vm, self);
    value = Pop(vm);
    key = Pop(vm);
  }
  Entry* entry = Find(self->entries, self->capacity, key);
  if (!IsInUse(entry)) {
    ++self->count;
    ++self->used;
  }
  SetEntry(vm, self, entry, (Entry){key, value});
}

void TableRemove(const Vm* vm, Table* table, Value key) {
  if (table->count == 0) return;
  Entry* entry = Find(table->entries, table->capacity, key);
  if (!IsInUse(entry)) return;
  SetEntry(vm, table, entry, kRemovedEntry);
  --table->count;
}

// Whether the value is live so far. If so, it gets its new address.
static bool Survives(gleaner_liveness* liveness, Value* value) {
  if (!IsReference(*value)) return true;
  void* survivor = gleaner_survivor(liveness, value->object);
  if (survivor != NULL) value->object = survivor;
  return survivor != NULL;
}

static void VisitEntry(Table* table, Entry* entry, gleaner_weak_phase phase,
                       gleaner_liveness* liveness) {
  bool stays = true;
  switch (phase) {
    case GLEANER_KEEP:
      if (table->weakness == kWeakKeys && IsReference(entry->value) &&
          Survives(liveness, &entry->key)) {
        gleaner_keep(liveness, entry->value.object);
      } else if (table->weakness == kWeakValues && IsReference(entry->key)) {
        gleaner_keep(liveness, entry->key.object);
      }
      break;
    case GLEANER_BEFORE_FINALIZERS:
      // A revived object is gone as a value, but still works as a key.
      stays = table->weakness == kWeakKeys || Survives(liveness, &entry->value);
      break;
    case GLEANER_CLEAR:
      stays =
          Survives(liveness, &entry->key) && Survives(liveness, &entry->value);
      break;
  }
  if (stays) return;
  *entry = kRemovedEntry;
  --table->count;
}

void WeakTablesHook(void* data, gleaner_weak_phase phase,
                    gleaner_liveness* liveness) {
  Vm* vm = data;
  size_t live = 0;
  for (size_t i = 0; i < vm->weak_table_count; ++i) {
    Table* table = gleaner_survivor(liveness, vm->weak_tables[i]);
    if (table == NULL) continue;
    if (phase == GLEANER_CLEAR) vm->weak_tables[live++] = table;
    for (size_t j = 0; j < table->capacity; ++j) {
      VisitEntry(table, &table->entries[j], phase, liveness);
    }
  }
  // Until then, a table that is not live may yet be kept or revived.
  if (phase == GLEANER_CLEAR) vm->weak_table_count = live;
}
