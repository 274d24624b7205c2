// One stream on one segment, packet by packet.
#pragma once

#include <memory>

#include "spanwise/correlate/trajectory.hpp"
#include "spanwise/metrics/ledger.hpp"
#include "spanwise/metrics/profile.hpp"

namespace spanwise::metrics {

/// Finds the packets that a later one overtakes between two points. By RFC 4737, those are the
/// reordered ones, with the order at the first point in the place of sequence numbers.
class Overtaking {
 public:
  /// Of a block of packets that is held back together, at most this many are found.
  static constexpr std::size_t memory = 32;

  /// Returns how many packets this one shows to be reordered, itself included.
  unsigned add(Time in, Time out) {
    Passage& slot = recent_[count_++ % memory];
    slot = {in, out, false};
    if (in < latest_in_ || out < latest_out_) [[unlikely]]
      return compare(slot);
    latest_in_ = in;
    latest_out_ = out;
    return 0;
  }

 private:
  struct Passage {
    Time in{};
    Time out{};
    bool reordered = false;
  };

  unsigned compare(Passage& added);

  std::size_t count_ = 0;
  Time latest_in_{};
  Time latest_out_{};
  std::array<Passage, memory> recent_{};
};

/// What a leg knows of the packet at hand.
struct Passing {
  Time time{};
  std::uint64_t number = 0;  ///< within its stream
  std::uint32_t length = 0;
  std::uint8_t dscp = 0;
  bool same_length = false;  ///< as the packet before it
  bool test = false;
};

/// The timelines that a leg adds to.
struct Charts {
  Timeline* all = nullptr;  ///< of all traffic on the segment
  std::unique_ptr<Timeline> own;
};

class Leg {
 public:
  /// `profiler` is that of all traffic on the segment, if one is kept.
  Leg(SegmentId id, Profiler* profiler, Charts charts = {})
      : id_(id), profiler_(profiler), charts_(std::move(charts)) {}

  /// A packet that was seen at both ends, once and intact. Leaves the profiler to the caller.
  void add_arrival(const Passing& packet, const correlate::Hop& from, const correlate::Hop& to);
  /// Any packet that passed `from`. `verdict` is the hop at which it was lost, if it was.
  void add(const Passing& packet, const correlate::Hop& from, const correlate::Hop& to,
           const correlate::Hop* verdict, const Thresholds& thresholds);

  /// Moves what was gathered since the last call into its own ledger and into `total`.
  void settle(Ledger& total, Time time, const Thresholds& thresholds, bool keep_intervals);
  /// As if settled now.
  Figures figures(Time time, const Thresholds& thresholds, bool keep_intervals) const;

  SegmentId id() const { return id_; }
  Profiler* profiler() const { return profiler_; }
  const SegmentStats& unsettled() const { return stats_; }
  std::uint64_t lost() const { return stats_.lost + (ledger_ ? ledger_->lost() : 0); }

 private:
  void note_loss(const Passing& packet, const correlate::Hop& verdict,
                 const Thresholds& thresholds);

  void profile(const Passing& packet, const correlate::Hop& from, const correlate::Hop& to,
               bool lost);
  void chart(Time time, const Slice& packet);

  SegmentId id_;
  Profiler* profiler_;
  Charts charts_;
  std::unique_ptr<Overtaking> overtaking_;
  std::uint64_t timed_packet_ = UINT64_MAX;  ///< the last one with a delay here
  Duration last_delay_{};
  SegmentStats stats_;
  std::uint64_t lost_packet_ = 0;  ///< the last one
  std::uint64_t lost_in_a_row_ = 0;
  std::unique_ptr<Ledger> ledger_;
};

}  // namespace spanwise::metrics
