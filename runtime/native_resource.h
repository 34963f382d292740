#ifndef GLEANER_RUNTIME_NATIVE_RESOURCE_H_
#define GLEANER_RUNTIME_NATIVE_RESOURCE_H_

#include <atomic>
#include <cstddef>
#include <memory_resource>

namespace gleaner::internal {

class RuntimeCore;

// What Runtime::memory_resource() returns.
class NativeResource final : public std::pmr::memory_resource {
 public:
  explicit NativeResource(RuntimeCore& core) : core_(core) {}

 private:
  void* do_allocate(size_t size, size_t alignment) override;
  void do_deallocate(void* memory, size_t size, size_t alignment) override;
  bool do_is_equal(const memory_resource& other) const noexcept override {
    return this == &other;
  }

  RuntimeCore& core_;
  std::atomic<size_t> uncharged_ = 0;
};

}  // namespace gleaner::internal

#endif  // GLEANER_RUNTIME_NATIVE_RESOURCE_H_
