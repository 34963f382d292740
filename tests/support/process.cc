#include "tests/support/process.h"

#include <fstream>
#include <sstream>
#include <stdexcept>

#include "base/os.h"
#include "gtest/gtest.h"

namespace gleaner::test {

std::string ReadFile(const std::string& path) {
  const std::ifstream file(path, std::ios::binary);
  if (!file) throw std::runtime_error("cannot read " + path);
  std::ostringstream text;
  text << file.rdbuf();
  return text.str();
}

std::string WriteFile(const std::string& name, const std::string& contents) {
  std::string path =
      testing::TempDir() + std::to_string(os::ProcessId()) + "-" + name;
  std::ofstream(path, std::ios::binary) << contents;
  return path;
}

}  // namespace gleaner::test
