// Loss and delay from each test stream's sender to this point, so that a record per stream and
// interval can stand in for a report per packet (multimetrics draft, 4.6).
#pragma once

#include <absl/container/flat_hash_map.h>

#include <deque>
#include <functional>
#include <map>

#include "spanwise/ipfix/reports.hpp"
#include "spanwise/ippms/sequence.hpp"

namespace spanwise::probe {

class LocalMeter {
 public:
  using Output = std::function<void(const ipfix::LocalStatistics&)>;

  static constexpr std::size_t max_streams = 10'000;
  static constexpr Duration loss_threshold = 3s;

  LocalMeter(Duration interval, Output output) : interval_(interval), output_(std::move(output)) {}

  /// Takes a sealed observation of a test packet. False if there is no room for its stream.
  bool add(const observe::Observation& observation);
  /// Packets that went missing around this time may be the probe's own doing.
  void note_blind(const Period& period);
  /// Ends the intervals that are over at `now`.
  void advance(Time now);
  void finish(Time now);

 private:
  struct Stream {
    ipfix::LocalStatistics statistics;
    ippms::SequenceTracker tracker;
    std::uint32_t highest = 0;
    std::uint64_t highest_stamp = 0;
    std::uint64_t packets = 0;
    std::map<std::uint32_t, Period> missing;  ///< they may yet come
    double delay_sum = 0;
    Time latest{};
  };

  bool is_new_packet(Stream& stream, const observe::Observation& observation);
  bool was_blind(const Period& period) const;
  void close(Time end, Time lost_before);

  Duration interval_;
  Output output_;
  std::optional<Time> start_;
  absl::flat_hash_map<std::uint64_t, Stream> streams_;
  std::deque<Period> blind_;
};

}  // namespace spanwise::probe
