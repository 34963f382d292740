#ifndef GLEANER_RUNTIME_MUTATOR_RECORD_H_
#define GLEANER_RUNTIME_MUTATOR_RECORD_H_

#include <cstdint>
#include <string>
#include <thread>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_set.h"
#include "gc/memory.h"
#include "gc/trace/store_log.h"
#include "gleaner/internal/link.h"
#include "gleaner/internal/mutator_state.h"
#include "heap/os.h"
#include "runtime/stock.h"

namespace gleaner::internal {

// The runtime's side of a mutator. Its own thread uses it, and so does a pause.
struct MutatorRecord : Link {
  static constexpr char kBlocking[] = "a BlockingScope";

  MutatorRecord(MutatorState& state, gc::Memory& memory)
      : state(state), log(memory) {}

  // Fatal while it is blocked, or the runtime is calling the embedder's code.
  void CheckIdle(const char* action) const {
    if (busy_with != nullptr) [[unlikely]] {
      Refuse(action, busy_with);
    }
  }
  [[noreturn]] static void Refuse(const char* action, const char* place);

  MutatorState& state;
  gc::BarrierLog log;
  Stock stock;
  gc::Bytes last_run;         // Taken since the last pause.
  uint64_t active_until = 0;  // In Supply::consumed_bytes().
  const char* busy_with = nullptr;

  const std::thread::id thread = std::this_thread::get_id();
  bool is_running = false;  // Guarded by the World.

  // For checked mode.
  const int64_t system_thread = kChecked ? heap::ThreadId() : 0;
  const std::string thread_name = kChecked ? heap::ThreadName() : "";
  bool is_constructing = false;
  // Types, and offsets in them.
  absl::flat_hash_set<std::pair<const void*, size_t>> traced_places;
};

// Says what the runtime is calling, for as long as this lives.
class BusyScope {
 public:
  static constexpr const char* kCollecting =
      "Trace(), a Roots callback, a destructor or a listener";

  explicit BusyScope(MutatorRecord& record, const char* activity = kCollecting)
      : record_(record), before_(std::exchange(record.busy_with, activity)) {}
  BusyScope(const BusyScope&) = delete;
  BusyScope& operator=(const BusyScope&) = delete;
  ~BusyScope() { record_.busy_with = before_; }

 private:
  MutatorRecord& record_;
  const char* const before_;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_MUTATOR_RECORD_H_
