// A bounded sample of one point's packets, chosen by digest so that every point picks the same
// ones. Two surveys tell how two clocks differ, however far apart they are.
#pragma once

#include <vector>

#include "spanwise/observe/observation.hpp"

namespace spanwise::clock {

struct Anchor {
  std::uint64_t key = 0;
  Time time{};
  std::uint64_t number = 0;  ///< as in Piece
  std::uint32_t hosts = 0;   ///< the same for both directions between two hosts, but for bit 0
  std::uint16_t epoch = 0;   ///< changes where a jump was taken out of the point's times
  std::uint8_t ttl = 0;
  bool to_group = false;
};

class Survey {
 public:
  static constexpr std::size_t capacity = 1 << 15;

  /// `jumps` are the Unwinder's.
  void add(const observe::Batch& batch, std::span<const std::uint64_t> jumps);

  /// Forgets what was seen before `time`, and samples more densely again if that makes room.
  void forget_before(Time time);

  /// Sorted by key, without the packets that look like others.
  std::vector<Anchor> anchors() const;

  /// The least distance between this clock and a test packet's own timestamp.
  Duration distance_to_senders() const { return to_senders_; }

 private:
  void keep(const observe::Observation& observation, std::uint64_t key, std::uint64_t number,
            std::span<const std::uint64_t> jumps);

  std::vector<Anchor> anchors_;
  std::uint64_t mask_ = 0;
  std::uint64_t next_ = 0;
  Duration to_senders_ = Duration::max();
};

}  // namespace spanwise::clock
