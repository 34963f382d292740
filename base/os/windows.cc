// Windows 8 and later. Its files are in windows_files.cc.

#include "base/os.h"

#ifdef _WIN32

#include <algorithm>
#include <bit>
#include <cstdlib>
#include <exception>
#include <utility>

#include "base/os/windows_api.h"

namespace gleaner::os {
namespace {

// The pages from that of `address` up that are alike, in one reservation.
MEMORY_BASIC_INFORMATION RegionAt(const void* address) {
  MEMORY_BASIC_INFORMATION region{};
  VirtualQuery(address, &region, sizeof(region));
  return region;
}

const std::byte* EndOf(const MEMORY_BASIC_INFORMATION& region) {
  return static_cast<std::byte*>(region.BaseAddress) + region.RegionSize;
}

// For what needs another import library, or came with Windows 10.
template <typename Function>
Function* FindInKernel(const char* name) {
  return std::bit_cast<Function*>(
      GetProcAddress(GetModuleHandleW(L"kernelbase.dll"), name));
}

void NameThisThread(const wchar_t* name) {
  auto* const set =
      FindInKernel<HRESULT(HANDLE, PCWSTR)>("SetThreadDescription");
  if (set != nullptr) set(GetCurrentThread(), name);
}

}  // namespace

Machine Machine::Current() {
  MEMORYSTATUSEX status{};
  status.dwLength = sizeof(status);
  GlobalMemoryStatusEx(&status);
  // The mask is 0 if the process spans several groups of processors.
  DWORD_PTR allowed = 0;
  DWORD_PTR all = 0;
  GetProcessAffinityMask(GetCurrentProcess(), &allowed, &all);
  return {
      status.ullTotalPhys,
      allowed != 0
          ? std::popcount(allowed)
          : std::max(1, static_cast<int>(std::thread::hardware_concurrency()))};
}

size_t PageSize() {
  SYSTEM_INFO system{};
  GetSystemInfo(&system);
  return system.dwPageSize;
}

std::span<std::byte> MapPages(size_t size) {
  void* const mapping =
      VirtualAlloc(nullptr, size, MEM_RESERVE | MEM_COMMIT, PAGE_READWRITE);
  if (mapping == nullptr) return {};
  return {static_cast<std::byte*>(mapping), size};
}

// A reservation can only be released whole. So a part gives up its memory at
// once, and its addresses go with the last part.
bool UnmapPages(std::span<std::byte> pages) {
  if (pages.empty()) return true;
  if (VirtualFree(pages.data(), pages.size(), MEM_DECOMMIT) == 0) return false;
  void* const reservation = RegionAt(pages.data()).AllocationBase;
  const MEMORY_BASIC_INFORMATION first = RegionAt(reservation);
  if (first.State == MEM_RESERVE &&
      RegionAt(EndOf(first)).AllocationBase != reservation) {
    VirtualFree(reservation, 0, MEM_RELEASE);
  }
  return true;
}

void DiscardPages(std::span<std::byte> pages) {
  VirtualAlloc(pages.data(), pages.size(), MEM_RESET, PAGE_READWRITE);
  // For pages that are not locked, this takes them out of the working set.
  VirtualUnlock(pages.data(), pages.size());
}

// Large pages need a privilege, and cannot be given back in parts.
void Advise(std::span<std::byte> /*pages*/, HugePages /*huge_pages*/) {}

int64_t ProcessId() { return GetCurrentProcessId(); }

const char* EnvironmentVariable(const char* name) { return std::getenv(name); }

void AroundFork(void (* /*before*/)(), void (* /*in_parent*/)(),
                void (* /*in_child*/)()) {}

// A module's handle is the address at which it is mapped.
bool IsInMainProgram(const void* address) {
  return RegionAt(address).AllocationBase == GetModuleHandleW(nullptr);
}

bool HasThreads() { return true; }

// A new thread starts with the process's affinity, and not its creator's.
std::optional<std::thread> StartBackgroundThread(
    int /*team_size*/, std::function<void()> body) try {
  return std::thread([body = std::move(body)] {
    NameThisThread(L"gleaner-helper");
    body();
  });
} catch (const std::exception&) {
  return std::nullopt;
}

// Under MinGW, g++ 12's std::atomic::wait() can miss a notification.
void SleepWhile(const std::atomic<uint32_t>& word, uint32_t value) {
  static auto* const wait =
      FindInKernel<BOOL(const void*, const void*, SIZE_T, DWORD)>(
          "WaitOnAddress");
  wait(&word, &value, sizeof(value), INFINITE);
}

void WakeOne(std::atomic<uint32_t>& word) {
  static auto* const wake = FindInKernel<void(void*)>("WakeByAddressSingle");
  wake(&word);
}

void WakeAll(std::atomic<uint32_t>& word) {
  static auto* const wake = FindInKernel<void(void*)>("WakeByAddressAll");
  wake(&word);
}

int64_t ThreadId() { return GetCurrentThreadId(); }

std::string ThreadName() {
  auto* const get =
      FindInKernel<HRESULT(HANDLE, PWSTR*)>("GetThreadDescription");
  PWSTR wide = nullptr;
  if (get == nullptr || FAILED(get(GetCurrentThread(), &wide))) return "";
  const std::string name = Narrow(wide, CP_UTF8);
  LocalFree(wide);
  return name;
}

#ifndef __MINGW32__  // Which has thread_end.cc.
void AtThreadEnd(void (*hook)()) {
  static thread_local struct Pending {
    ~Pending() {
      if (hook != nullptr) hook();
    }
    void (*hook)() = nullptr;
  } pending;
  pending.hook = hook;
}
#endif

bool HasReadableStacks() { return true; }

std::span<const std::byte> StackBounds() {
  ULONG_PTR low = 0;
  ULONG_PTR high = 0;
  GetCurrentThreadStackLimits(&low, &high);
  return {std::bit_cast<const std::byte*>(low), high - low};
}

// From the bottom, a stack has reserved pages, guard pages and those in use.
std::span<const std::byte> UsedPartOfStack(std::span<const std::byte> bounds) {
  const std::byte* const top = bounds.data() + bounds.size();
  const std::byte* low = bounds.data();
  while (low < top) {
    const MEMORY_BASIC_INFORMATION region = RegionAt(low);
    if (region.State == MEM_COMMIT && region.Protect == PAGE_READWRITE) break;
    low = std::min(EndOf(region), top);
  }
  return {low, top};
}

GLEANER_INTERNAL_NOINLINE void WithRegistersSaved(
    absl::FunctionRef<void()> call) {
  CONTEXT registers{};
  RtlCaptureContext(&registers);
  call();
  GLEANER_INTERNAL_NO_TAIL_CALL();
}

}  // namespace gleaner::os

#endif  // _WIN32
