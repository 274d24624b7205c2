// Follows a test stream's sequence numbers across gaps, wraps and restarts.
#pragma once

#include <absl/container/inlined_vector.h>

#include "spanwise/base/time.hpp"

namespace spanwise::ippms {

class SequenceTracker {
 public:
  /// A longer jump is a restart, whatever the time.
  static constexpr std::uint32_t longest_gap = 1 << 22;

  /// The numbers that are missing just before a packet.
  struct Gap {
    std::uint32_t first = 0;
    std::uint32_t count = 0;
    Time since{};  ///< when the packet before them was seen
  };

  /// Takes the stream's packets in sending order, as far as that is known.
  Gap advance(std::uint32_t sequence, Time time) {
    Run* const first = runs_.data();
    const bool goes_on = runs_.size() == 1 && first->next == sequence;
    ++turn_;
    return goes_on ? extend(*first, sequence, time) : seek(sequence, time);
  }

  std::uint64_t restarts() const { return runs_begun_ > 0 ? runs_begun_ - 1 : 0; }

 private:
  /// The packets of one life of a sender.
  struct Run {
    std::uint32_t next = 0;
    std::uint64_t numbers = 1;  ///< seen or skipped
    Time first{};
    Time latest{};
    std::uint64_t latest_turn = 0;

    bool explains(std::uint32_t gap, Time time) const;
  };

  Gap seek(std::uint32_t sequence, Time time);
  Gap extend(Run& run, std::uint32_t sequence, Time time);

  absl::InlinedVector<Run, 2> runs_;
  std::uint64_t turn_ = 0;
  std::uint64_t runs_begun_ = 0;
};

}  // namespace spanwise::ippms
