// Any source either compiles or gets an error, while collections move things.

#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <string>

#include "examples/lox/compiler.h"
#include "examples/lox/world.h"
#include "gleaner/gleaner.h"

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size) {
  const auto runtime = gleaner::Runtime::Create("copying,stress=13").value();
  lox::World world(*runtime);
  const std::string source(data, data + size);
  lox::Compiler compiler(world, source);
  const bool compiled = static_cast<bool>(compiler.Compile());
  if (compiled != compiler.errors().empty()) std::abort();
  return 0;
}
