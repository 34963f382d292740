#ifndef GLEANER_TESTS_SUPPORT_PROCESS_H_
#define GLEANER_TESTS_SUPPORT_PROCESS_H_

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace gleaner::test {

// A device that takes everything, and one that takes nothing.
#ifdef _WIN32
inline constexpr const char* kNullDevice = "NUL";
inline constexpr const char* kFailingDevice = R"(\\.\pipe\no-such-pipe)";
#else
inline constexpr const char* kNullDevice = "/dev/null";
inline constexpr const char* kFailingDevice = "/dev/full";
#endif

struct Outcome {
  int status = 0;  // 128 + N for signal N.
  std::string out;
  std::string err;
};

// Runs a program to its end.
Outcome RunProgram(std::vector<std::string> command,
                   const std::string& input = "");

std::string ReadFile(const std::string& path);
// Returns the path of a new file in the test's scratch directory.
std::string WriteFile(const std::string& name, const std::string& contents);

void SetEnvironment(const char* name, const char* value);

// The descriptors to read from and to write to.
std::array<int, 2> MakePipe();

size_t CountThreads();

// Of this process, as the system counts it, less what malloc holds free.
size_t ResidentBytes();

}  // namespace gleaner::test

#endif  // GLEANER_TESTS_SUPPORT_PROCESS_H_
