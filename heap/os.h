// Everything that Gleaner asks of the operating system.

#ifndef GLEANER_HEAP_OS_H_
#define GLEANER_HEAP_OS_H_

#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <optional>
#include <string>
#include <thread>

#include "heap/page_source.h"

namespace gleaner::heap {

// Anonymous memory. Mappings aligned to kHugePageSize ask for huge pages.
PageSource& SystemPages();

size_t PhysicalMemory();

// The processors that this thread may run on; at least one.
int AllowedProcessors();

// A thread that takes no signals, or nothing if the system refuses.
std::optional<std::thread> StartBackgroundThread(std::function<void()> body);

// Of the calling thread, as a debugger shows them.
int64_t ThreadId();
std::string ThreadName();

// Null if it is not set, or if the process runs with borrowed privileges.
const char* EnvironmentVariable(const char* name);

// Opens a file for writing, which a child process does not inherit. Null if
// that fails, with the reason in errno.
enum class IfExists : uint8_t { kTruncate, kFail };
std::FILE* CreateFile(const std::string& path, IfExists if_exists);

// Differs in the child of a fork().
int64_t ProcessId();

}  // namespace gleaner::heap

#endif  // GLEANER_HEAP_OS_H_
