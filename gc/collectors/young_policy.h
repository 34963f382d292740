#ifndef GLEANER_GC_COLLECTORS_YOUNG_POLICY_H_
#define GLEANER_GC_COLLECTORS_YOUNG_POLICY_H_

#include <cstddef>
#include <cstdint>
#include <optional>

namespace gleaner::gc {

// Adapts Eden's size and the tenuring threshold to what survives.
class YoungPolicy {
 public:
  // One minor collection, in bytes.
  struct Survival {
    size_t eden;
    size_t eden_survived;
    size_t survivors;
    size_t survivors_survived;
  };

  explicit YoungPolicy(std::optional<int> fixed_age) : fixed_age_(fixed_age) {}

  void Learn(const Survival& survival);

  size_t eden_size() const { return eden_size_; }
  uint32_t tenure_age() const {
    return static_cast<uint32_t>(fixed_age_.value_or(age_));
  }

 private:
  const std::optional<int> fixed_age_;
  size_t eden_size_ = size_t{1} << 20;
  int age_ = 2;
};

}  // namespace gleaner::gc

#endif  // GLEANER_GC_COLLECTORS_YOUNG_POLICY_H_
