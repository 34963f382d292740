#include "heap/os.h"

#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <exception>
#include <functional>
#include <optional>
#include <span>
#include <thread>
#include <utility>

#include "heap/align.h"
#include "heap/page_source.h"

namespace gleaner::heap {
namespace {

class AnonymousPages final : public PageSource {
 public:
  size_t page_size() const override { return page_size_; }

  std::span<std::byte> Map(size_t size, size_t alignment) override {
    // mmap aligns only to a page, so map extra and cut off both ends.
    const size_t padded = size + std::max(alignment, page_size_) - page_size_;
    void* const mapping = mmap(nullptr, padded, PROT_READ | PROT_WRITE,
                               MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED) return {};
    auto* const begin = static_cast<std::byte*>(mapping);
    std::byte* const start =
        AlignUp(begin + page_size_, alignment) - page_size_;
    Unmap({begin, start});
    Unmap({start + size, begin + padded});
    if (alignment >= kHugePageSize) madvise(start, size, MADV_HUGEPAGE);
    return {start, size};
  }

  bool Unmap(std::span<std::byte> pages) override {
    return pages.empty() || munmap(pages.data(), pages.size()) == 0;
  }

 private:
  const size_t page_size_ = static_cast<size_t>(sysconf(_SC_PAGESIZE));
};

}  // namespace

PageSource& SystemPages() {
  // Never destroyed: a static Runtime may outlive any other static.
  static PageSource* const pages = new AnonymousPages;
  return *pages;
}

size_t PhysicalMemory() {
  return static_cast<size_t>(sysconf(_SC_PHYS_PAGES)) *
         SystemPages().page_size();
}

int AllowedProcessors() {
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof(allowed), &allowed) == 0) {
    return CPU_COUNT(&allowed);
  }
  return std::max(1, static_cast<int>(std::thread::hardware_concurrency()));
}

std::optional<std::thread> StartBackgroundThread(std::function<void()> body) {
  // A new thread inherits its creator's mask.
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  std::optional<std::thread> thread;
  try {
    thread.emplace([body = std::move(body)] {
      pthread_setname_np(pthread_self(), "gleaner-helper");
      body();
    });
  } catch (const std::exception&) {
    thread.reset();
  }
  pthread_sigmask(SIG_SETMASK, &before, nullptr);
  return thread;
}

int64_t ThreadId() { return gettid(); }

std::string ThreadName() {
  std::array<char, 16> name{};
  pthread_getname_np(pthread_self(), name.data(), name.size());
  return name.data();
}

const char* EnvironmentVariable(const char* name) {
  return secure_getenv(name);
}

std::FILE* CreateFile(const std::string& path, IfExists if_exists) {
  return std::fopen(path.c_str(), if_exists == IfExists::kFail ? "wxe" : "we");
}

int64_t ProcessId() { return getpid(); }

}  // namespace gleaner::heap
