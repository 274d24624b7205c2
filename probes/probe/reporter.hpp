// The probe's pipeline: picked packets in, IPFIX messages out. The same for a file and for a live
// link.
#pragma once

#include "probe/local_meter.hpp"
#include "probe/picker.hpp"
#include "spanwise/ipfix/writer.hpp"
#include "spanwise/net/target.hpp"

namespace spanwise::probe {

struct ReporterSettings {
  std::string point;
  std::uint32_t domain = 0;  ///< 0 derives it from the name
  observe::DissectorSettings dissector;
  std::string kernel_filter;
  ipfix::Selection selection = ipfix::Selection::none;
  std::uint32_t one_in = 1;
  std::string secret;
  std::uint64_t max_reports = 0;  ///< a second; 0 is no limit
  bool flow_fields = false;
  bool local_statistics = false;
  Duration interval = 1min;
  std::size_t message_size = 1400;
};

class Reporter {
 public:
  /// `identity` is how far this point's capture reaches.
  Reporter(const ReporterSettings& settings, const observe::Identity& identity, Duration time_error,
           net::Target& target);

  Picker make_picker() const { return {{settings_.dissector, identity_}, selector_}; }
  void add(const Picks& picks);

  /// The capture may have missed packets in this period, and knows of `dropped`.
  void note_blind(const Period& period, std::uint64_t dropped);

  /// Says that every frame up to `time` has been added.
  void heartbeat(Time time, std::optional<Duration> uptime);
  void finish(Time time, std::optional<Duration> uptime);

  const ipfix::Counters& counters() const { return counters_; }

 private:
  void consider(const observe::Observation& observation, const ipfix::Extra& extra);
  bool is_own_export(const packet::Flow& flow) const;
  bool is_overtaken(Time time);
  bool has_allowance(Time time);
  void widen_shed(Time time);

  const ReporterSettings& settings_;
  net::Target& target_;
  observe::Identity identity_;
  Selector selector_;
  ipfix::Writer writer_;
  std::optional<LocalMeter> meter_;
  std::vector<net::Endpoint> collectors_;
  ipfix::Counters counters_;
  double allowance_;
  Time allowance_at_{};
  std::optional<Period> shed_;
  /// Of a live capture: from the last heartbeat to the newest packet.
  std::optional<Period> reached_;
};

}  // namespace spanwise::probe
