// The probe's pipeline: picked packets in, IPFIX messages out. The same for a file and for a live
// link.
#pragma once

#include "probe/local_meter.hpp"
#include "probe/outlets.hpp"
#include "probe/picker.hpp"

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
};

class Reporter {
 public:
  /// `identity` is how far this point's capture reaches.
  Reporter(const ReporterSettings& settings, const observe::Identity& identity, Duration time_error,
           const Exports& exports);

  Picker make_picker() const { return {{settings_.dissector, identity_}, selector_}; }
  void add(const Picks& picks);

  /// The capture may have missed packets in this period, and knows of `dropped`.
  void note_blind(const Period& period, std::uint64_t dropped);

  /// Says that every frame up to `time` has been added.
  void heartbeat(Time time, std::optional<Duration> uptime);
  /// `time` is nothing if there never was a frame.
  void finish(std::optional<Time> time, std::optional<Duration> uptime);

  const ipfix::Counters& counters() const { return counters_; }

 private:
  void consider(const observe::Observation& observation, const ipfix::Extra& extra);
  bool is_own_export(const packet::Flow& flow) const;
  bool is_overtaken(Time time);
  bool has_allowance(Time time);
  void widen_shed(Time time);

  const ReporterSettings& settings_;
  observe::Identity identity_;
  Selector selector_;
  Outlets outlets_;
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
