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

// Returns the number of lines in `file` that should not compile.
int ExpectErrorsAsCommented(const char* file) {
  const std::string errors =
      Compile(
          {"-fsyntax-only", "-fno-diagnostics-show-caret", "-DMISUSE", file})
          .err;
  const std::vector<std::string> lines = absl::StrSplit(ReadFile(file), '\n');
  int cases = 0;
  for (size_t i = 0; i < lines.size(); ++i) {
    const size_t comment = lines[i].find("  // ");
    if (!lines[i].starts_with("  ") || comment == std::string::npos ||
        comment == 0) {
      continue;
    }
    ++cases;
    // From a mention of this line to the next error.
    const std::string place = absl::StrCat(file, ":", i + 1, ":");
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
  return cases;
}

TEST(CompileTest, EachMisuseIsAnErrorThatSaysWhy) {
  EXPECT_EQ(ExpectErrorsAsCommented(kMisuse), 24);
}

TEST(CompileTest, EachUntraceableReferenceIsAnErrorThatSaysWhy) {
  EXPECT_EQ(ExpectErrorsAsCommented("tests/checked/untraceable.cc"), 24);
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

TEST(CompileTest, LocalHandlesAreNotTakenForDanglingPointers) {
  // A pragma would hide the warning here, but not behind a precompiled header.
  EXPECT_THAT(ReadFile("include/gleaner/internal/link.h"),
              testing::Not(testing::HasSubstr("#pragma")));
  const Outcome outcome =
      Compile({"-c", "-O2", "-Wall", "-Werror", "-o", WriteFile("local.o", ""),
               WriteFile("local.cc", R"(
    #include "gleaner/lean.h"
    using gleaner::Handle;
    Handle<gleaner::Object> Upcast(const Handle<gleaner::String>& text) {
      Handle<gleaner::String> copy = text;
      Handle<gleaner::Object> base = copy;
      std::swap(copy, copy);
      return base;
    })")});
  EXPECT_EQ(outcome.status, 0) << outcome.err;
}

TEST(CompileTest, TheLeanHeaderLeavesOutAbseilsStatus) {
  const Outcome outcome = Compile({"-M", "include/gleaner/lean.h"});
  EXPECT_THAT(outcome.out, testing::HasSubstr("gleaner/mutator.h"));
  EXPECT_THAT(outcome.out, testing::Not(testing::HasSubstr("absl/status")));
}

TEST(CompileTest, WhatCannotWorkGetsOneErrorThatSaysWhy) {
  const auto expect_one = [](std::vector<std::string> flags, const char* why) {
    flags.insert(flags.end(), {"-fsyntax-only", "include/gleaner/gleaner.h"});
    const std::string errors = Compile(flags).err;
    EXPECT_THAT(errors, testing::HasSubstr(why));
    EXPECT_EQ(errors.find("error: "), errors.rfind("error: ")) << errors;
  };
  expect_one({"-std=c++17"}, "Gleaner needs C++20");
  expect_one({"-U__GNUC__", "-D__GNUC__=10"}, "Gleaner needs g++");
  expect_one({"-U__SIZEOF_POINTER__", "-D__SIZEOF_POINTER__=4"},
             "Gleaner needs a 64-bit target");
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
