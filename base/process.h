// The process, as the operating system has it.

#ifndef GLEANER_BASE_PROCESS_H_
#define GLEANER_BASE_PROCESS_H_

#include <cstdint>

namespace gleaner::base {

// Differs in the child of a fork().
int64_t ProcessId();

// Null if it is not set, or if the process runs with borrowed privileges.
const char* EnvironmentVariable(const char* name);

// Has every fork() call these. Those added later surround those added earlier.
void AroundFork(void (*before)(), void (*in_parent)(), void (*in_child)());

// Whether `address` is in the code or statics of the program, and not of a
// shared library.
bool IsInMainProgram(const void* address);

}  // namespace gleaner::base

#endif  // GLEANER_BASE_PROCESS_H_
