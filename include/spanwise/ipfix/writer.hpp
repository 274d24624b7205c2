// Writes a probe's PSAMP reports (RFC 5476), and a collector's results, as IPFIX.
#pragma once

#include "spanwise/ipfix/encoder.hpp"
#include "spanwise/ipfix/reports.hpp"

namespace spanwise::ipfix {

/// The observation domain that a point has by default.
std::uint32_t domain_of(std::string_view point);

class Writer {
 public:
  /// `flow_fields` adds to each packet report the times and counters that flow collectors need.
  Writer(std::uint32_t domain, std::size_t message_size, bool flow_fields, Encoder::Output output)
      : domain_(domain),
        flow_fields_(flow_fields),
        encoder_(domain, message_size, std::move(output)) {}

  /// The point's name and the interpretations that do not change.
  void describe(const Method& method);

  void report(const observe::Observation& observation, const Extra& extra);
  void statistics(const LocalStatistics& statistics);
  void segment(const std::string& from, const std::string& to, const Aggregate& figures);

  /// The probe may have missed packets in this period.
  void blind(const Period& period, const Counters& counters);

  /// Vouches, in a message of its own, for all that was reported until `time`. `uptime` comes from
  /// a clock that is never set, and is given only for live captures.
  void heartbeat(Time time, std::optional<Duration> uptime, const Counters& counters);

  void flush() { encoder_.flush(); }

 private:
  template <typename Fields>
  void interpret(std::uint16_t id, const Fields& fields);
  void describe_selection(const Method& method);

  std::uint32_t domain_;
  bool flow_fields_;
  bool passive_ = false;
  Time newest_report_{};
  Time last_heartbeat_{};
  Encoder encoder_;
};

}  // namespace spanwise::ipfix
