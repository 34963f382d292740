#ifndef GLEANER_GC_SPACE_LANE_H_
#define GLEANER_GC_SPACE_LANE_H_

#include <cstddef>
#include <cstdint>

namespace gleaner::gc {

// Labels the nursery blocks and the logged stores of one mutator, so that a
// pause can give them to that mutator's thread. Mutators share lanes if there
// are too many. Any labelling is correct; a poor one only costs time.
enum class Lane : uint8_t {};
inline constexpr size_t kLanes = 32;

// A bit for each lane.
using LaneSet = uint32_t;
constexpr LaneSet SetOf(Lane lane) {
  return LaneSet{1} << static_cast<int>(lane);
}

}  // namespace gleaner::gc

#endif  // GLEANER_GC_SPACE_LANE_H_
