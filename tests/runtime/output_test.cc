// The log, timelines, snapshots and warnings, in a host with pipes, signals,
// redirections and children.

#include <fcntl.h>
#include <pthread.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <csignal>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <functional>
#include <memory>
#include <string>
#include <thread>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_split.h"
#include "gleaner/heap/allocator.h"
#include "tests/support/process.h"
#include "tests/support/runtime_test.h"

namespace gleaner::test {
namespace {

namespace fs = std::filesystem;
using testing::HasSubstr;

// Makes an empty folder the current one, until the result is destroyed.
auto EnterEmptyFolder() {
  std::string folder = testing::TempDir() + "outputXXXXXX";
  const fs::path before = fs::current_path();
  fs::current_path(mkdtemp(folder.data()));
  return absl::Cleanup([before] { fs::current_path(before); });
}

std::vector<std::string> FilesHere() {
  std::vector<std::string> names;
  for (const auto& file : fs::directory_iterator(".")) {
    names.push_back(file.path().filename());
  }
  return names;
}

// The wait status of a child that runs `body`: 0 if its expectations held.
int StatusOfWriter(const std::function<void()>& body) {
  std::fflush(nullptr);
  const pid_t child = fork();
  if (child == 0) {
    body();
    std::fflush(stdout);
    _exit(testing::Test::HasFailure() ? 1 : 0);
  }
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

std::string PathOf(int descriptor) {
  return absl::StrCat("/dev/fd/", descriptor);
}

struct Pipe {
  Pipe() {
    std::array<int, 2> ends{};
    EXPECT_EQ(pipe(ends.data()), 0);
    reader = ends[0];
    writer = ends[1];
  }

  int reader;
  int writer;
};

void BreakStandardError() {
  const Pipe pipe;
  dup2(pipe.writer, STDERR_FILENO);
  close(pipe.reader);
}

// Expects one array with an event on each line, all from one process, and
// returns how many are full collections.
int FullCollectionsIn(const std::string& trace) {
  const std::vector<std::string> lines = absl::StrSplit(trace, '\n');
  EXPECT_THAT(trace, testing::StartsWith("[\n"));
  EXPECT_THAT(trace, testing::EndsWith("\n]\n"));
  int count = 0;
  std::string process;
  for (size_t i = 1; i + 2 < lines.size(); ++i) {
    const std::string& line = lines[i];
    EXPECT_THAT(line, testing::StartsWith(R"({"name":)"));
    EXPECT_THAT(line, testing::EndsWith(i + 3 < lines.size() ? "}," : "}"));
    if (process.empty()) {
      const size_t start = line.find(R"("pid")");
      process = line.substr(start, line.find(R"("tid")") - start);
    }
    EXPECT_THAT(line, HasSubstr(process));
    count += line.starts_with(R"({"name":"full collection")");
  }
  return count;
}

std::vector<int> FullCollectionsInEachFile() {
  std::vector<int> counts;
  for (const std::string& name : FilesHere()) {
    counts.push_back(FullCollectionsIn(ReadFile(name)));
  }
  return counts;
}

void RunCollections(const Options& options, int count) {
  const std::unique_ptr<Runtime> runtime = Runtime::Create(options).value();
  Mutator mutator(*runtime);
  for (int i = 0; i < count; ++i) mutator.Collect();
}

void RunCollections(const std::string& options, int count) {
  RunCollections(Options::Parse(options).value(), count);
}

// With no helper threads, which a sanitizer forbids around fork().
std::vector<std::string> CollectorsAlone() {
  std::vector<std::string> all = Collectors();
  for (std::string& options : all) options += ",gc_threads=1";
  return all;
}

GLEANER_SUITE(OutputTest, CollectorsAlone());

TEST_P(OutputTest, AClosedPipeDoesNotKillTheHost) {
  EXPECT_EQ(StatusOfWriter([&] {
              const Pipe pipe;
              Restart("log=true,trace=" + PathOf(pipe.writer));
              close(pipe.reader);
              BreakStandardError();
              errno = EDOM;
              Collect();
              EXPECT_EQ(errno, EDOM);
              EXPECT_THAT(
                  WriteHeapSnapshot(mutator(), PathOf(pipe.writer)).ToString(),
                  HasSubstr("Broken pipe"));
              Restart("");
              int foreign = 0;
              heap::Allocator::Create({})->Free(&foreign);

              sigset_t blocked;
              pthread_sigmask(SIG_BLOCK, nullptr, &blocked);
              EXPECT_FALSE(sigismember(&blocked, SIGPIPE));
              EXPECT_EQ(std::signal(SIGPIPE, SIG_DFL), SIG_DFL);
            }),
            0);
}

TEST(FatalOutputTest, AClosedPipeStillEndsInAbort) {
  const int status = StatusOfWriter([] {
    BreakStandardError();
    internal::Fatal("unheard");
  });
  EXPECT_EQ(WTERMSIG(status), SIGABRT);
}

TEST_P(OutputTest, PendingSignalsAreAsBefore) {
  EXPECT_EQ(StatusOfWriter([&] {
              sigset_t signals;
              sigemptyset(&signals);
              sigaddset(&signals, SIGPIPE);
              pthread_sigmask(SIG_BLOCK, &signals, nullptr);
              Restart("log=true");
              BreakStandardError();
              const auto pending_after_logging = [&] {
                Collect();
                const timespec now{};
                int count = 0;
                while (sigtimedwait(&signals, nullptr, &now) > 0) ++count;
                return count;
              };
              EXPECT_EQ(pending_after_logging(), 0);
              raise(SIGPIPE);
              EXPECT_EQ(pending_after_logging(), 1);
              kill(getpid(), SIGPIPE);
              EXPECT_EQ(pending_after_logging(), 1);
            }),
            0);
}

TEST_P(OutputTest, ALimitOnFileSizeLeavesTheHostAndAWholeTrace) {
  const auto folder = EnterEmptyFolder();
  EXPECT_EQ(StatusOfWriter([&] {
              const rlimit limit{.rlim_cur = 8000, .rlim_max = 8000};
              setrlimit(RLIMIT_FSIZE, &limit);
              BreakStandardError();
              RunCollections(GetParam() + ",trace=t.json", 100);
            }),
            0);
  EXPECT_GT(FullCollectionsIn(ReadFile("t.json")), 0);
}

// Reads `path` to its end, and interrupts `writer` before every step.
std::string ReadWhileInterrupting(const std::string& path, pthread_t writer) {
  const auto interrupt = [&](int times) {
    for (int i = 0; i < times; ++i) {
      pthread_kill(writer, SIGUSR1);
      usleep(100);
    }
  };
  interrupt(100);
  const int reader = open(path.c_str(), O_RDONLY | O_NONBLOCK);
  fcntl(reader, F_SETFL, 0);
  interrupt(100);
  std::string text;
  std::array<char, 4096> piece{};
  for (ssize_t size = 0; (size = read(reader, piece.data(), piece.size())) > 0;
       interrupt(2)) {
    text.append(piece.data(), size);
  }
  close(reader);
  return text;
}

TEST_P(OutputTest, SignalsAndFullPipesLoseNoBytes) {
  const auto folder = EnterEmptyFolder();
  struct sigaction action = {};  // Without SA_RESTART.
  struct sigaction before = {};
  action.sa_handler = [](int) {};
  sigaction(SIGUSR1, &action, &before);
  Handle<Array<String>> strings = New<Array<String>>(5000);
  for (int i = 0; i < 5000; ++i) {
    strings.Set(i, New<String>(absl::StrCat(i)));
  }
  ASSERT_EQ(WriteHeapSnapshot(mutator(), "plain"), absl::OkStatus());
  ASSERT_EQ(mkfifo("fifo", 0600), 0);

  for (const bool blocking : {true, false}) {
    std::string text;
    std::thread reader([&, writer = pthread_self()] {
      text = ReadWhileInterrupting("fifo", writer);
    });
    const int end = blocking ? -1 : open("fifo", O_RDWR | O_NONBLOCK);
    EXPECT_EQ(WriteHeapSnapshot(mutator(), blocking ? "fifo" : PathOf(end)),
              absl::OkStatus());
    if (!blocking) close(end);
    reader.join();
    EXPECT_TRUE(text == ReadFile("plain")) << text.size();
  }
  sigaction(SIGUSR1, &before, nullptr);
}

TEST_P(OutputTest, ARedirectedLogIsAddedTo) {
  const auto folder = EnterEmptyFolder();
  fs::create_symlink("/dev/stdout", "link");
  for (const std::string path :
       {"/dev/stdout", "/dev/stderr", "/dev/fd/1", "/proc/self/fd/2",
        "/proc/thread-self/fd/1", "/dev//./stdout", "link"}) {
    EXPECT_EQ(StatusOfWriter([&] {
                const int log = creat("log", 0600);
                dup2(log, STDOUT_FILENO);
                dup2(log, STDERR_FILENO);
                std::fputs("before ", stdout);
                std::fflush(stdout);
                EXPECT_TRUE(WriteHeapSnapshot(mutator(), path).ok());
                RunCollections(GetParam() + ",trace=" + path, 1);
                std::fputs("after", stdout);
              }),
              0);
    EXPECT_THAT(
        ReadFile("log"),
        testing::AllOf(testing::StartsWith(R"(before {"snapshot")"),
                       HasSubstr("]}\n[\n{"), testing::EndsWith("}\n]\nafter")))
        << path;
  }
}

TEST_P(OutputTest, StalePartFilesBlockNoSnapshot) {
  const auto folder = EnterEmptyFolder();
  std::ofstream(absl::StrCat("s.", gettid(), ".part")) << "stale";
  constexpr size_t kStale = 500;  // More names than this program has used.
  for (size_t i = 1; i < kStale; ++i) {
    std::ofstream(absl::StrCat("s.", getpid(), "-", i, ".part")) << "stale";
  }
  ASSERT_EQ(WriteHeapSnapshot(mutator(), "s"), absl::OkStatus());
  EXPECT_THAT(ReadFile("s"), testing::EndsWith("]}\n"));
  EXPECT_EQ(FilesHere().size(), kStale + 1);
}

TEST_P(OutputTest, ATraceThatIsJustSwitchedOnGetsANewName) {
  const auto folder = EnterEmptyFolder();
  RunCollections(GetParam() + ",trace=false", 1);
  EXPECT_THAT(FilesHere(), testing::IsEmpty());
  const Options options = Options::Parse(GetParam() + ",trace=true").value();
  RunCollections(options, 1);
  RunCollections(options, 2);
  RunCollections(GetParam() + ",trace", 3);
  EXPECT_THAT(FilesHere(), testing::Each(testing::MatchesRegex(absl::StrCat(
                               "gleaner-", getpid(), "-[0-9]+\\.json"))));
  EXPECT_THAT(FullCollectionsInEachFile(),
              testing::UnorderedElementsAre(1, 2, 3));
}

TEST_P(OutputTest, RuntimesWithOneTraceNameGetAFileEach) {
  const auto folder = EnterEmptyFolder();
  const std::string options = GetParam() + ",trace=t.json";
  RunCollections(options, 9);  // Finished, so the next runtime replaces it.
  Restart("trace=t.json");
  Collect();
  RunCollections(options, 2);
  EXPECT_EQ(StatusOfWriter([&] { RunCollections(options, 3); }), 0);
  Restart("");
  EXPECT_EQ(FullCollectionsIn(ReadFile("t.json")), 1);
  EXPECT_THAT(FullCollectionsInEachFile(),
              testing::UnorderedElementsAre(1, 2, 3));
}

TEST_P(OutputTest, AForkedChildLeavesItsParentsTraceAlone) {
  const auto folder = EnterEmptyFolder();
  Restart("trace=t.json");
  Collect();
  EXPECT_EQ(StatusOfWriter([&] { Restart(""); }), 0);
  EXPECT_EQ(StatusOfWriter([&] {
              fs::current_path("/proc");
              for (int i = 0; i < 3; ++i) Collect();
            }),
            0);
  Collect();
  Restart("");
  EXPECT_EQ(FullCollectionsIn(ReadFile("t.json")), 2);
  EXPECT_THAT(FullCollectionsInEachFile(), testing::UnorderedElementsAre(2, 3));
}

TEST_P(OutputTest, OneRuntimeAtATimeTracesToAPipe) {
  const Pipe pipe;
  const std::string trace = "trace=" + PathOf(pipe.writer);
  Restart(trace);
  Collect();
  testing::internal::CaptureStderr();
  RunCollections(GetParam() + "," + trace, 2);
  EXPECT_THAT(testing::internal::GetCapturedStderr(), HasSubstr("in use"));
  EXPECT_EQ(StatusOfWriter([&] {
              Collect();
              Restart("");
            }),
            0);
  Restart("");
  close(pipe.writer);
  std::string text(64 * kKiB, '\0');
  text.resize(read(pipe.reader, text.data(), text.size()));
  close(pipe.reader);
  EXPECT_EQ(FullCollectionsIn(text), 1);
}

TEST_P(OutputTest, ATraceDoesNotBecomeAClosedStandardError) {
  const auto folder = EnterEmptyFolder();
  EXPECT_EQ(StatusOfWriter([&] {
              close(STDERR_FILENO);
              RunCollections(GetParam() + ",log=true,trace=t.json", 2);
            }),
            0);
  EXPECT_EQ(FullCollectionsIn(ReadFile("t.json")), 2);
}

}  // namespace
}  // namespace gleaner::test
