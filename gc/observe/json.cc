#include "gc/observe/json.h"

#include <array>
#include <bit>
#include <cstdint>

#include "absl/strings/str_format.h"

namespace gleaner::gc {
namespace {

// Consumes one character, or one byte that starts none.
uint32_t ConsumeCodePoint(std::string_view& bytes) {
  constexpr std::array<uint32_t, 5> kLeastOfLength = {0, 0, 0x80, 0x800,
                                                      0x10000};
  const auto lead = static_cast<uint8_t>(bytes[0]);
  const auto length = static_cast<size_t>(std::countl_one(lead));
  bool valid = length >= 2 && length <= 4 && length <= bytes.size();
  uint32_t point = lead & (0x7FU >> length);
  for (size_t i = 1; valid && i < length; ++i) {
    const auto byte = static_cast<uint8_t>(bytes[i]);
    valid = (byte & 0xC0) == 0x80;
    point = (point << 6) | (byte & 0x3FU);
  }
  valid = valid && point >= kLeastOfLength[length] && point <= 0x10FFFF &&
          (point < 0xD800 || point > 0xDFFF);
  bytes.remove_prefix(valid ? length : 1);
  return valid || length == 0 ? point : 0xFFFD;
}

}  // namespace

std::string JsonString(std::string_view bytes) {
  std::string json = "\"";
  while (!bytes.empty()) {
    const uint32_t point = ConsumeCodePoint(bytes);
    if (point > 0xFFFF) {
      absl::StrAppendFormat(&json, "\\u%04x\\u%04x",
                            0xD800 + ((point - 0x10000) >> 10),
                            0xDC00 + (point & 0x3FF));
    } else if (point < ' ' || point > '~') {
      absl::StrAppendFormat(&json, "\\u%04x", point);
    } else {
      if (point == '"' || point == '\\') json += '\\';
      json += static_cast<char>(point);
    }
  }
  return json + '"';
}

}  // namespace gleaner::gc
