// What the compiler and the linker refuse, and what they must accept.

#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "gmock/gmock.h"
#include "gtest/gtest.h"
#include "tests/support/process.h"

namespace gleaner::test {
namespace {

constexpr const char* kMisuse = "tests/checked/misuse.cc";

Outcome Compile(std::vector<std::string> arguments) {
  arguments.insert(arguments.begin(), {"g++", "-std=c++20", "-Iinclude"});
  return RunProgram(arguments);
}

TEST(CompileTest, EachMisuseIsAnErrorThatSaysWhy) {
  const std::string errors =
      Compile(
          {"-fsyntax-only", "-fno-diagnostics-show-caret", "-DMISUSE", kMisuse})
          .err;
  const std::vector<std::string> lines =
      absl::StrSplit(ReadFile(kMisuse), '\n');
  int cases = 0;
  for (size_t i = 0; i < lines.size(); ++i) {
    const size_t comment = lines[i].find("  // ");
    if (!lines[i].starts_with("  ") || comment == std::string::npos) continue;
    ++cases;
    // From a mention of this line to the next error.
    const std::string place = absl::StrCat(kMisuse, ":", i + 1, ":");
    bool found = false;
    for (size_t at = errors.find(place); at != std::string::npos;
         at = errors.find(place, at + 1)) {
      const size_t error = errors.find("error: ", at);
      found |= error != std::string::npos &&
               errors.find(lines[i].substr(comment + 5), error) <
                   errors.find('\n', error);
    }
    EXPECT_TRUE(found) << lines[i];
  }
  EXPECT_EQ(cases, 24);
}

TEST(CompileTest, TheHeadersNeedNoExceptionsOrRttiAndPassStrictWarnings) {
  for (const char* mode : {"-UGLEANER_CHECKED", "-DGLEANER_CHECKED"}) {
    const Outcome outcome =
        Compile({"-fsyntax-only", mode, "-fno-exceptions", "-fno-rtti",
                 "-Werror", "-Wall", "-Wextra", "-Wpedantic", "-Wconversion",
                 "-Wsign-conversion", "-Wold-style-cast", "-Wcast-qual",
                 "-Wnon-virtual-dtor", "-Wundef", "-Wshadow=local", kMisuse});
    EXPECT_EQ(outcome.status, 0) << outcome.err;
  }
}

TEST(CompileTest, AProgramAndALibraryThatDisagreeOnCheckedModeDoNotLink) {
  const std::string source =
      WriteFile("main.cc", "#include \"gleaner/gleaner.h\"\nint main() {}");
  const std::string program = WriteFile("main.o", "");
  for (const bool checked : {false, true}) {
    const auto mode = [](bool on) {
      return on ? "-DGLEANER_CHECKED" : "-UGLEANER_CHECKED";
    };
    ASSERT_EQ(Compile({"-c", "-O2", "-fdata-sections", mode(checked), source,
                       "-o", program})
                  .status,
              0);
    const auto link = [&](bool library) {
      return Compile({mode(library), "-Wl,--gc-sections", "heap/build.cc",
                      program, "-o", WriteFile("main", "")});
    };
    EXPECT_EQ(link(checked).status, 0);
    EXPECT_THAT(link(!checked).err,
                testing::HasSubstr(checked ? "built_with_GLEANER_CHECKED"
                                           : "built_without_GLEANER_CHECKED"));
  }
}

}  // namespace
}  // namespace gleaner::test
