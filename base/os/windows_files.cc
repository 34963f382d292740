// Files on Windows. A Descriptor is a handle, of which only 32 bits matter.

#include "base/os.h"

#ifdef _WIN32

#include <io.h>

#include <algorithm>
#include <cerrno>
#include <cstdio>
#include <tuple>

#include "base/os/windows_api.h"

namespace gleaner::os {
namespace {

HANDLE HandleOf(Descriptor file) {
  return LongToHandle(static_cast<LONG>(file));
}

Descriptor DescriptorOf(HANDLE handle) {
  return Descriptor{HandleToLong(handle)};
}

std::error_code LastError() {
  const DWORD error = GetLastError();
  if (error == ERROR_FILE_EXISTS)
    return make_error_code(std::errc::file_exists);
  return {static_cast<int>(error), std::system_category()};
}

OVERLAPPED At(uint64_t offset) {
  OVERLAPPED place{};
  place.Offset = static_cast<DWORD>(offset);
  place.OffsetHigh = static_cast<DWORD>(offset >> 32);
  return place;
}

// A lock keeps others from reading, so a claim locks a byte that no file has.
constexpr uint64_t kClaimedByte = uint64_t{1} << 62;

// These two names work as they do elsewhere.
std::FILE* StreamNamedBy(const std::string& path) {
  if (path == "/dev/stdout") return stdout;
  return path == "/dev/stderr" ? stderr : nullptr;
}

HANDLE HandleOf(std::FILE* stream) {
  const int number = _fileno(stream);
  if (number < 0) return INVALID_HANDLE_VALUE;
  return reinterpret_cast<HANDLE>(_get_osfhandle(number));
}

HANDLE Duplicate(HANDLE handle) {
  HANDLE copy = INVALID_HANDLE_VALUE;
  SetLastError(ERROR_INVALID_HANDLE);
  const bool is_copied =
      handle != INVALID_HANDLE_VALUE &&
      DuplicateHandle(GetCurrentProcess(), handle, GetCurrentProcess(), &copy,
                      0, FALSE, DUPLICATE_SAME_ACCESS) != 0;
  return is_copied ? copy : INVALID_HANDLE_VALUE;
}

}  // namespace

// stdio's lock cannot be tried here, so what the host has buffered stays there.
void PrintLine(std::string_view line) {
  const int errno_before = errno;
  std::ignore = Write(DescriptorOf(HandleOf(stderr)), std::string(line) + '\n');
  errno = errno_before;
}

std::filesystem::path ToPath(const std::string& path) {
  std::wstring wide(path.size(), L'\0');
  const auto size = static_cast<int>(path.size());
  wide.resize(static_cast<size_t>(
      MultiByteToWideChar(CP_ACP, 0, path.data(), size, wide.data(), size)));
  return wide;
}

std::string FromPath(const std::filesystem::path& path) {
  return Narrow(path.native(), CP_ACP);
}

// The full name of a device or a pipe, NUL too, is in the device namespace.
bool IsStream(const std::string& path) {
  std::wstring full(MAX_PATH, L'\0');
  GetFullPathNameW(ToPath(path).c_str(), MAX_PATH, full.data(), nullptr);
  return StreamNamedBy(path) != nullptr || full.starts_with(LR"(\\.\)");
}

std::error_code Open(const std::string& path, IfExists if_exists,
                     Descriptor& file) {
  std::FILE* const stream = StreamNamedBy(path);
  const DWORD creation = if_exists == IfExists::kFail ? CREATE_NEW
                         : IsStream(path)             ? OPEN_EXISTING
                                                      : OPEN_ALWAYS;
  const HANDLE handle =
      stream != nullptr
          ? Duplicate(HandleOf(stream))
          : CreateFileW(ToPath(path).c_str(), GENERIC_WRITE,
                        FILE_SHARE_READ | FILE_SHARE_WRITE | FILE_SHARE_DELETE,
                        nullptr, creation, FILE_ATTRIBUTE_NORMAL, nullptr);
  if (handle == INVALID_HANDLE_VALUE) return LastError();
  file = DescriptorOf(handle);
  return {};
}

std::error_code Write(Descriptor file, std::string_view bytes,
                      std::optional<uint64_t> offset) {
  while (!bytes.empty()) {
    OVERLAPPED place = At(offset.value_or(0));
    DWORD written = 0;
    if (WriteFile(HandleOf(file), bytes.data(),
                  static_cast<DWORD>(std::min<size_t>(bytes.size(), MAXDWORD)),
                  &written, offset ? &place : nullptr) == 0) {
      return LastError();
    }
    if (written == 0) Sleep(1);  // A non-blocking pipe is full.
    bytes.remove_prefix(written);
    if (offset) *offset += written;
  }
  return {};
}

std::error_code Truncate(Descriptor file, uint64_t size) {
  FILE_END_OF_FILE_INFO end{};
  end.EndOfFile.QuadPart = static_cast<LONGLONG>(size);
  return SetFileInformationByHandle(HandleOf(file), FileEndOfFileInfo, &end,
                                    sizeof(end)) != 0
             ? std::error_code()
             : LastError();
}

std::error_code Close(Descriptor file) {
  return CloseHandle(HandleOf(file)) != 0 ? std::error_code() : LastError();
}

std::optional<Descriptor> TryClaim(Descriptor file) {
  if (GetFileType(HandleOf(file)) != FILE_TYPE_DISK) return Descriptor::kNone;
  OVERLAPPED place = At(kClaimedByte);
  if (LockFileEx(HandleOf(file),
                 LOCKFILE_EXCLUSIVE_LOCK | LOCKFILE_FAIL_IMMEDIATELY, 0, 1, 0,
                 &place) != 0) {
    return file;
  }
  if (GetLastError() == ERROR_LOCK_VIOLATION) return std::nullopt;
  return Descriptor::kNone;
}

void ReleaseClaim(Descriptor claim) {
  OVERLAPPED place = At(kClaimedByte);
  UnlockFileEx(HandleOf(claim), 0, 1, 0, &place);
}

}  // namespace gleaner::os

#endif  // _WIN32
