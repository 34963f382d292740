#ifndef GLEANER_INTERNAL_HEADER_H_
#define GLEANER_INTERNAL_HEADER_H_

#include <atomic>
#include <bit>
#include <cstddef>
#include <cstdint>

namespace gleaner {
class Object;
}  // namespace gleaner

namespace gleaner::internal {

static_assert(sizeof(void*) == 8 && std::endian::native == std::endian::little,
              "Gleaner needs a 64-bit little-endian target");

inline constexpr size_t kWordSize = 8;

constexpr size_t RoundUpToWord(size_t size) {
  return (size + kWordSize - 1) & ~(kWordSize - 1);
}

// With its header. Anything bigger is a large object.
inline constexpr size_t kMaxSmallSize = 8192;

enum class TypeIndex : uint16_t {};

// Whether, and in which collection, an object last survived. One bit each, so
// that a collector can test for several at once.
enum class Stage : uint8_t {
  kTenured = 0,  // It was promoted.
  kNew = 1,      // It has survived none.
  kEven = 2,  // Collectors alternate these two, to tell the objects that this
  kOdd = 4,   // collection has reached from those that the last one did.
};

// Whether the write barrier must log the next store to the object. A new object
// needs no logging, and so starts as kLogged. The barrier byte holds this and a
// ScanState.
enum class BarrierState : uint8_t { kUnlogged = 0, kLogged = 4 };

// Which incremental marking last scanned the object. Markings alternate kEven
// and kOdd, and kBusy means that a thread is scanning it now.
enum class ScanState : uint8_t { kNever, kEven, kOdd, kBusy };

// A store takes the slow path if its host's barrier byte is below this.
enum class BarrierThreshold : uint8_t { kNone = 0, kUnlogged = 4, kAll = 8 };

// The word in front of every object.
//
//   bits   field
//   0      set in a moved object's old header; the rest is its new address
//   3-15   size in bytes with the header, or 0 for a large object
//   16-31  type index
//   32-39  barrier byte: scan state (32-33), barrier state (34)
//   40-42  stage
//   43-51  flags
//   52-63  count: references under refcount, age under generational
//
// During a compaction, bits 35-39 and the count say where the object will go.
class Header {
 public:
  enum Flag : uint64_t {
    kFixed = uint64_t{1} << 43,       // It never moves.
    kHashed = uint64_t{1} << 44,      // Its hash derives from its address.
    kHashStored = uint64_t{1} << 45,  // It moved; the hash is its last word.
    kOverflowed = uint64_t{1} << 46,  // Grey, and in no worklist.
    // The same bit, until it is reached or would slide: not to move.
    kStays = kOverflowed,
    kAwaited = uint64_t{1} << 47,      // Ephemerons wait for it to be reached.
    kFinalizable = uint64_t{1} << 48,  // About to be kept for a finalizer.
    kLeaf = uint64_t{1} << 49,         // Its type holds no references.
    kInSnapshot = uint64_t{1} << 50,   // It has an id in heap snapshots.
    kOddSalt = uint64_t{1} << 51,      // Which salt of its block kHashed means.
  };

  static constexpr size_t kSize = kWordSize;
  static constexpr uint32_t kMaxCount = 0xFFF;

  // A new object of a type with no index yet. Its size is that of no small
  // object, by which the fast path knows it.
  constexpr Header() = default;

  constexpr Header(TypeIndex type, size_t size)
      : bits_(size | (static_cast<uint64_t>(type) << kTypeShift) |
              (static_cast<uint64_t>(BarrierState::kLogged) << kBarrierShift) |
              MaskOf(Stage::kNew)) {}

  static Header Forwarding(Object* copy) {
    return Header(reinterpret_cast<uintptr_t>(copy) | 1);
  }

  // Relaxed: what a header says is ordered by the start and end of a
  // collection, and markers only race to change it, through Update().
  static Header Of(const Object* object) {
    return Header(WordOf(object).load(std::memory_order_relaxed));
  }
  void StoreIn(const Object* object) const {
    WordOf(object).store(bits_, std::memory_order_relaxed);
  }

  // Atomically replaces the header `h` with `change(h)`.
  template <typename Change>
  static void Update(const Object* object, Change change) {
    uint64_t bits = Of(object).bits_;
    while (!WordOf(object).compare_exchange_weak(bits,
                                                 change(Header(bits)).bits_)) {
    }
  }

  // Turns an object whose constructor threw into a filler.
  static void Abandon(const Object* object) {
    Of(object).With(kLeaf).Replace(kTypeShift, 0xFFFF, 0).StoreIn(object);
  }

  // Threads change this byte alone while others read or update the whole
  // header. C++ leaves atomic accesses of different sizes to one place
  // undefined. Gleaner assumes that they are coherent: each sees whole accesses
  // of the other size, in one order. That holds for aligned, lock-free accesses
  // on x86-64 and AArch64, where each of these is one instruction on the place.
  static std::atomic_ref<uint8_t> BarrierByteOf(const Object* object) {
    return std::atomic_ref(
        reinterpret_cast<uint8_t*>(StartOf(object))[kBarrierShift / 8]);
  }

  static std::byte* StartOf(const Object* object) {
    return reinterpret_cast<std::byte*>(const_cast<Object*>(object)) - kSize;
  }
  static Object* ObjectAt(std::byte* start) {
    return reinterpret_cast<Object*>(start + kSize);
  }

  friend bool operator==(Header, Header) = default;

  bool is_forwarded() const { return (bits_ & 1) != 0; }
  Object* forwardee() const { return std::bit_cast<Object*>(bits_ - 1); }

  // The bits below the size are zero, unless it is forwarded.
  size_t size() const { return static_cast<uint16_t>(bits_); }
  bool is_large() const { return size() == 0; }
  Header Grown(size_t bytes) const { return Header(bits_ + bytes); }
  Header Resized(size_t size) const { return Replace(0, kSizeMask, size); }

  TypeIndex type() const { return static_cast<TypeIndex>(bits_ >> kTypeShift); }

  // Whether it stands for unused memory of its size, and not for an object.
  bool is_filler() const { return type() == TypeIndex{}; }

  Header With(BarrierState state) const {
    return Replace(kBarrierShift, 4, static_cast<uint64_t>(state));
  }
  Header With(ScanState state) const {
    return Replace(kBarrierShift, 3, static_cast<uint64_t>(state));
  }

  Stage stage() const { return static_cast<Stage>((bits_ >> kStageShift) & 7); }
  Header With(Stage stage) const {
    return Replace(kStageShift, 7, static_cast<uint64_t>(stage));
  }

  // `mask` is any union of flags and MaskOf() stages.
  bool HasAny(uint64_t mask) const { return (bits_ & mask) != 0; }
  static constexpr uint64_t MaskOf(Stage stage) {
    return static_cast<uint64_t>(stage) << kStageShift;
  }
  Header With(Flag flag) const { return Header(bits_ | flag); }
  Header Without(Flag flag) const { return Header(bits_ & ~flag); }

  uint32_t count() const { return static_cast<uint32_t>(bits_ >> kCountShift); }
  Header WithCount(uint32_t count) const {
    return Replace(kCountShift, kMaxCount, count);
  }
  // A count sticks at its maximum.
  Header Incremented() const {
    return count() == kMaxCount ? *this : WithCount(count() + 1);
  }

  // Has 17 bits, and overwrites the count.
  uint32_t relocation() const {
    return static_cast<uint32_t>((bits_ >> kRelocationShift) & 31) |
           (count() << 5);
  }
  Header WithRelocation(uint32_t relocation) const {
    return Replace(kRelocationShift, 31, relocation & 31)
        .WithCount(relocation >> 5);
  }

 private:
  static constexpr uint64_t kSizeMask = 0xFFF8;
  static constexpr int kTypeShift = 16;
  static constexpr int kBarrierShift = 32;
  static constexpr int kRelocationShift = 35;
  static constexpr int kStageShift = 40;
  static constexpr int kCountShift = 52;

  explicit constexpr Header(uint64_t bits) : bits_(bits) {}

  static std::atomic_ref<uint64_t> WordOf(const Object* object) {
    return std::atomic_ref(*reinterpret_cast<uint64_t*>(StartOf(object)));
  }

  Header Replace(int shift, uint64_t mask, uint64_t value) const {
    return Header((bits_ & ~(mask << shift)) | (value << shift));
  }

  uint64_t bits_ = kSizeMask;
};

}  // namespace gleaner::internal

#endif  // GLEANER_INTERNAL_HEADER_H_
