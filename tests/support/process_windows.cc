#include "tests/support/process.h"

#ifdef _WIN32

#include "base/os/windows_api.h"
// The others need <windows.h> first.
#include <fcntl.h>
#include <io.h>
#include <psapi.h>
#include <tlhelp32.h>

#include <algorithm>
#include <cstdlib>
#include <stdexcept>

#include "absl/strings/str_replace.h"

namespace gleaner::test {

Outcome RunProgram(std::vector<std::string> command, const std::string& input) {
  const std::array paths = {WriteFile("stdin", input), WriteFile("stdout", ""),
                            WriteFile("stderr", "")};
  const auto open = [](const std::string& path) {
    SECURITY_ATTRIBUTES inherited{sizeof(inherited), nullptr, TRUE};
    return CreateFileA(path.c_str(), GENERIC_READ | GENERIC_WRITE, 0,
                       &inherited, OPEN_EXISTING, 0, nullptr);
  };
  STARTUPINFOA start{};
  start.cb = sizeof(start);
  start.dwFlags = STARTF_USESTDHANDLES;
  start.hStdInput = open(paths[0]);
  start.hStdOutput = open(paths[1]);
  start.hStdError = open(paths[2]);

  // No test has a quote in an argument, or a backslash at its end.
  std::ranges::replace(command[0], '/', '\\');
  std::string line;
  for (const std::string& word : command) line += '"' + word + "\" ";
  PROCESS_INFORMATION child{};
  if (CreateProcessA(nullptr, line.data(), nullptr, nullptr, TRUE, 0, nullptr,
                     nullptr, &start, &child) == 0) {
    throw std::runtime_error("cannot run " + command[0]);
  }
  WaitForSingleObject(child.hProcess, INFINITE);
  DWORD status = 0;
  GetExitCodeProcess(child.hProcess, &status);
  for (const HANDLE handle : {child.hProcess, child.hThread, start.hStdInput,
                              start.hStdOutput, start.hStdError}) {
    CloseHandle(handle);
  }
  const auto text = [](const std::string& path) {
    return absl::StrReplaceAll(ReadFile(path), {{"\r\n", "\n"}});
  };
  return {static_cast<int>(status), text(paths[1]), text(paths[2])};
}

void SetEnvironment(const char* name, const char* value) {
  _putenv_s(name, value);
}

std::array<int, 2> MakePipe() {
  std::array<int, 2> ends{};
  if (_pipe(ends.data(), 0, _O_BINARY) != 0) {
    throw std::runtime_error("cannot make a pipe");
  }
  return ends;
}

size_t CountThreads() {
  const HANDLE all = CreateToolhelp32Snapshot(TH32CS_SNAPTHREAD, 0);
  THREADENTRY32 thread{};
  thread.dwSize = sizeof(thread);
  size_t count = 0;
  for (BOOL more = Thread32First(all, &thread); more != 0;
       more = Thread32Next(all, &thread)) {
    if (thread.th32OwnerProcessID == GetCurrentProcessId()) ++count;
  }
  CloseHandle(all);
  return count;
}

size_t ResidentBytes() {
  PROCESS_MEMORY_COUNTERS counters{};
  K32GetProcessMemoryInfo(GetCurrentProcess(), &counters, sizeof(counters));
  return counters.WorkingSetSize;
}

}  // namespace gleaner::test

#endif  // _WIN32
