#ifndef GLEANER_GC_OBSERVE_JSON_H_
#define GLEANER_GC_OBSERVE_JSON_H_

#include <string>
#include <string_view>

namespace gleaner::gc {

// Any bytes as a JSON string, in ASCII and with its quotes. A byte that is no
// part of valid UTF-8 becomes U+FFFD.
std::string JsonString(std::string_view bytes);

}  // namespace gleaner::gc

#endif  // GLEANER_GC_OBSERVE_JSON_H_
