// Which packets a segment loses, and when: the evidence from which a cause is told.
#pragma once

#include <map>

#include "spanwise/metrics/segment.hpp"
#include "spanwise/metrics/series.hpp"

namespace spanwise::metrics {

/// The traffic of a moment, from which a policer is told.
struct Load {
  static constexpr std::size_t most = 512;
  static Duration wider(Duration width) { return 2 * width; }

  void merge(const Load& other);

  std::uint64_t entered = 0;
  std::uint64_t lost = 0;
  std::uint64_t entered_bytes = 0;
  std::uint64_t lost_bytes = 0;
};

/// Packets that were all lost, with none arriving between them.
struct LossRun {
  Period period;  ///< from the first of them to the next that arrived, or else to the last
  std::uint64_t packets = 0;
  bool ended = false;
  bool leading = false;  ///< nothing arrived before it
};

struct Profile {
  static constexpr std::size_t most_runs = 16;

  Series<Load> series;
  std::map<std::uint32_t, Share> by_length;
  std::map<std::uint32_t, Share> by_dscp;
  Distribution delay_before_loss;  ///< of the packet that arrived last before each run
  std::vector<LossRun> runs;       ///< the longest
  std::optional<Period> lossy;     ///< from the first loss to the last

  /// `other` follows in time.
  void merge(const Profile& other);
  /// Sets the runs, from those that parts of the traffic had on their own. The series is of all
  /// parts.
  void take_concurrent(std::vector<LossRun> parts);
};

class Profiler {
 public:
  void enter(Time time, std::uint32_t length, std::uint8_t dscp) {
    ++by_length_[class_of(length)].entered;
    ++by_dscp_[dscp].entered;
    Load& bin = profile_.series.at(time);
    ++bin.entered;
    bin.entered_bytes += length;
  }

  void arrive(Time time) {
    if (run_.packets > 0) [[unlikely]]
      end_run(time, true);
    has_arrival_ = true;
  }
  /// Of the packet that arrived last.
  void note_delay(Duration delay) { last_delay_ = delay; }
  void lose(Time time, std::uint32_t length, std::uint8_t dscp);

  Profile profile() const;

 private:
  // Lengths are exact up to the usual MTU, and in steps beyond.
  static constexpr std::uint32_t exact_lengths = 1536;
  static constexpr std::uint32_t length_step = 128;
  static constexpr std::uint32_t length_classes = exact_lengths + 64;

  static std::uint32_t class_of(std::uint32_t length) {
    if (length < exact_lengths) [[likely]]
      return length;
    return std::min(length_classes - 1, exact_lengths + (length - exact_lengths) / length_step);
  }
  void end_run(Time time, bool ended);

  Profile profile_;
  LossRun run_;
  bool has_arrival_ = false;
  Duration last_delay_ = Duration::min();
  std::array<Share, 256> by_dscp_{};
  std::array<Share, length_classes> by_length_{};
};

}  // namespace spanwise::metrics
