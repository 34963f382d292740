// All that Gleaner asks of the operating system. base/os/ has a file for each
// system, which is empty on the others.

#ifndef GLEANER_BASE_OS_H_
#define GLEANER_BASE_OS_H_

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <system_error>
#include <thread>

#include "absl/functional/function_ref.h"
#include "gleaner/internal/compiler.h"

#if !defined(__linux__) && !defined(__APPLE__) && !defined(_WIN32) && \
    !defined(__EMSCRIPTEN__)
#error "Gleaner runs on Linux, macOS, Windows and Emscripten: see base/os.h."
#endif

namespace gleaner::os {

// What a process may use.
struct Machine {
  // This one, within its CPU affinity, and its cgroups as of the first call.
  static Machine Current();

  // This, within the cgroup v1 and v2 limits of the groups that
  // /proc/self/cgroup names, at the mounts in /proc/self/mountinfo or else in
  // /sys/fs/cgroup. Every path is taken under `root`.
  Machine WithinCgroups(const std::string& root) const;

  size_t memory;
  int processors;  // At least one.
};

// Memory. Sizes are whole pages, and new pages may hold anything.

enum class HugePages : uint8_t { kWanted, kUnwanted };

size_t PageSize();
// Empty when refused.
std::span<std::byte> MapPages(size_t size);
// Takes any part of one mapping. False when refused: the pages then stay.
bool UnmapPages(std::span<std::byte> pages);
// Frees the memory behind `pages`, which stay mapped.
void DiscardPages(std::span<std::byte> pages);
void Advise(std::span<std::byte> pages, HugePages huge_pages);

// The process.

// Differs in the child of a fork().
int64_t ProcessId();
// Null if it is not set, or if the process runs with borrowed privileges.
const char* EnvironmentVariable(const char* name);
// Has every fork() call these. Those added later surround those added earlier.
void AroundFork(void (*before)(), void (*in_parent)(), void (*in_child)());
// Whether `address` is in the code or statics of the program, and not of a
// shared library.
bool IsInMainProgram(const void* address);

// Threads.

// Whether StartBackgroundThread() can ever succeed.
bool HasThreads();
// Starts one of a team of `team_size` threads, or returns nothing if the system
// refuses. It takes no signal but those of its own faults. If the caller is
// pinned to fewer processors than the team has threads, it may also run on
// those that the process started with.
std::optional<std::thread> StartBackgroundThread(int team_size,
                                                 std::function<void()> body);
// A futex. Sleeps while `word` has `value`, and may return sooner.
void SleepWhile(const std::atomic<uint32_t>& word, uint32_t value);
void WakeOne(std::atomic<uint32_t>& word);
void WakeAll(std::atomic<uint32_t>& word);
// Of the calling thread, as a debugger shows them.
int64_t ThreadId();
std::string ThreadName();
// Calls `hook` when this thread ends; null takes that back. A process has one
// hook. Thread-local variables may be gone by the time that it runs.
void AtThreadEnd(void (*hook)());

// The calling thread's stack, which grows down.

// Whether a program can read all of its own local variables.
bool HasReadableStacks();
// All that the stack may grow to, or nothing if the system does not say.
std::span<const std::byte> StackBounds();
// The part of those bounds that can be read, and has all that was ever written.
std::span<const std::byte> UsedPartOfStack(std::span<const std::byte> bounds);
// Calls `call` with the values of the caller's registers on the stack.
void WithRegistersSaved(absl::FunctionRef<void()> call);

// Output that cannot harm the host. A write here raises no SIGPIPE, nor on
// Linux SIGXFSZ, and leaves errno, the signal mask and pending signals as they
// were. It goes on after a signal or a short write, and waits for a full pipe
// even if that is non-blocking. It needs little stack, so a collection may
// write.

// Prints `line` and a line feed on standard error, in one write if they fit.
// Ignores failure. Any thread may call it: it waits for no lock of stdio's.
void PrintLine(std::string_view line);

// A path in a string is in the encoding that fopen() takes.
std::filesystem::path ToPath(const std::string& path);
std::string FromPath(const std::filesystem::path& path);

// Whether `path` names something that can only be added to: a device, a pipe,
// or one of this process's descriptors (/dev/stdout, /dev/fd/N), whatever that
// descriptor refers to.
bool IsStream(const std::string& path);

// An open file, which no child program inherits.
enum class Descriptor : int { kNone = -1 };  // NOLINT(performance-enum-size)
enum class IfExists : uint8_t { kKeep, kFail };

// Opens or creates `path` for writing. A path that names one of this process's
// descriptors shares that descriptor's position.
std::error_code Open(const std::string& path, IfExists if_exists,
                     Descriptor& file);
// Writes at `offset`, or else at the file's position.
std::error_code Write(Descriptor file, std::string_view bytes,
                      std::optional<uint64_t> offset = std::nullopt);
std::error_code Truncate(Descriptor file, uint64_t size);
std::error_code Close(Descriptor file);

// Takes a lock on the file that excludes only other claims, and returns what
// holds it: kNone for a device, or whatever cannot be locked. Returns nothing
// if there is a claim already, in any process.
std::optional<Descriptor> TryClaim(Descriptor file);
void ReleaseClaim(Descriptor claim);

}  // namespace gleaner::os

#endif  // GLEANER_BASE_OS_H_
