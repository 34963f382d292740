// Threads, as the operating system has them.

#ifndef GLEANER_BASE_THREAD_H_
#define GLEANER_BASE_THREAD_H_

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <thread>

namespace gleaner::base {

// The processors that this thread may run on; at least one.
int AllowedProcessors();

// Starts one of a team of `team_size` threads, or returns nothing if the system
// refuses. It takes no signal but those of its own faults. If the caller is
// pinned to fewer processors than the team has threads, it may also run on
// those that the process started with.
std::optional<std::thread> StartBackgroundThread(int team_size,
                                                 std::function<void()> body);

// Of the calling thread, as a debugger shows them.
int64_t ThreadId();
std::string ThreadName();

// Calls `hook` when this thread ends, after its thread-local destructors. A
// thread has one hook.
void AtThreadEnd(void (*hook)());

}  // namespace gleaner::base

#endif  // GLEANER_BASE_THREAD_H_
