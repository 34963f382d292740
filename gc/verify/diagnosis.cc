#include "gc/verify/diagnosis.h"

#include <bit>

#include "absl/strings/str_cat.h"
#include "gc/space/large_object.h"
#include "heap/poison.h"

namespace gleaner::gc {

std::string DiagnoseReference(const Memory& memory, const Object* object) {
  if (!memory.Contains(Header::StartOf(object))) {
    return "points outside this runtime's heap: use only objects that this "
           "runtime allocated, and keep them rooted";
  }
  if (!heap::IsPoisoned(Header::StartOf(object))) {
    const Header header = Header::Of(object);
    if (!header.is_forwarded() && EntryOf(header).info != nullptr &&
        std::popcount(static_cast<unsigned>(header.stage())) <= 1 &&
        (header.is_large() || header.size() >= TypeOf(object).base_size)) {
      return "";
    }
  }
  return absl::StrCat("points to ", kStaleObject);
}

std::string DescribePlace(const Object* host, const void* place) {
  const std::string type(TypeOf(host).name);
  const std::optional<size_t> offset = OffsetIn(host, place);
  return offset ? absl::StrCat("the Field at offset ", *offset, " of a ", type)
                : "a reference in a NativeField of a " + type;
}

}  // namespace gleaner::gc
