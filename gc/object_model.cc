#include "gc/object_model.h"

#include <array>
#include <atomic>
#include <cstddef>
#include <mutex>

#include "gleaner/fatal.h"

namespace gleaner::gc {

constinit std::array<TypeEntry, size_t{1} << 16> type_table{};

Header RegisterType(const TypeInfo& type) {
  static constinit std::mutex mutex;
  static constinit size_t registered = 0;

  const std::lock_guard lock(mutex);
  Header prototype = type.prototype->load();
  if (prototype.type() != internal::TypeIndex{}) return prototype;
  if (++registered == type_table.size()) {
    internal::Fatal("a process can have at most 65,535 managed types");
  }
  type_table[registered] = {.trace = type.trace, .info = &type};
  prototype =
      Header(static_cast<internal::TypeIndex>(registered),
             type.base_size <= internal::kMaxSmallSize ? type.base_size : 0);
  if (type.fixed) prototype = prototype.With(Header::kFixed);
  if (type.leaf) prototype = prototype.With(Header::kLeaf);
  type.prototype->store(prototype);
  return prototype;
}

}  // namespace gleaner::gc
