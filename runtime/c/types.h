#ifndef GLEANER_RUNTIME_C_TYPES_H_
#define GLEANER_RUNTIME_C_TYPES_H_

#include <atomic>
#include <string>

#include "gc/object/object_model.h"
#include "gleaner/gleaner_c.h"

namespace gleaner::internal {

struct CType : TypeInfo, gleaner_type {
  explicit CType(const gleaner_type_spec& given);

  static const CType& Of(const Object* object) {
    return static_cast<const CType&>(gc::TypeOf(object));
  }

  const gleaner_type_spec spec;
  const std::string own_name;
  std::atomic<Header> own_prototype{Header()};
  CType* older = nullptr;  // All stay listed, so that no leak checker minds.
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_C_TYPES_H_
