// <windows.h>, with as few of its macros as may be.

#ifndef GLEANER_BASE_OS_WINDOWS_API_H_
#define GLEANER_BASE_OS_WINDOWS_API_H_

#ifndef NOMINMAX
#define NOMINMAX
#endif
#ifndef WIN32_LEAN_AND_MEAN
#define WIN32_LEAN_AND_MEAN
#endif
#include <windows.h>

#include <string>
#include <string_view>

namespace gleaner::os {

inline std::string Narrow(std::wstring_view wide, UINT code_page) {
  const auto convert = [&](char* out, int room) {
    return WideCharToMultiByte(code_page, 0, wide.data(),
                               static_cast<int>(wide.size()), out, room,
                               nullptr, nullptr);
  };
  std::string text(static_cast<size_t>(convert(nullptr, 0)), '\0');
  convert(text.data(), static_cast<int>(text.size()));
  return text;
}

}  // namespace gleaner::os

#endif  // GLEANER_BASE_OS_WINDOWS_API_H_
