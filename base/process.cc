#include "base/process.h"

#include <link.h>
#include <pthread.h>
#include <unistd.h>

#include <cstddef>
#include <cstdlib>
#include <span>

namespace gleaner::base {

int64_t ProcessId() { return getpid(); }

const char* EnvironmentVariable(const char* name) {
  return secure_getenv(name);
}

void AroundFork(void (*before)(), void (*in_parent)(), void (*in_child)()) {
  pthread_atfork(before, in_parent, in_child);
}

bool IsInMainProgram(const void* address) {
  // The program comes first, and a result other than 0 ends the iteration.
  const auto search = [](dl_phdr_info* program, size_t /*size*/, void* sought) {
    const uintptr_t offset =
        reinterpret_cast<uintptr_t>(sought) - program->dlpi_addr;
    for (const auto& segment :
         std::span(program->dlpi_phdr, program->dlpi_phnum)) {
      if (segment.p_type == PT_LOAD &&
          offset - segment.p_vaddr < segment.p_memsz) {
        return 1;
      }
    }
    return -1;
  };
  return dl_iterate_phdr(search, const_cast<void*>(address)) == 1;
}

}  // namespace gleaner::base
