// Reads what one exporter sends for one observation domain, and knows when some of it is missing.
#pragma once

#include "spanwise/ipfix/decoder.hpp"
#include "spanwise/ipfix/reports.hpp"
#include "spanwise/observe/observer.hpp"

namespace spanwise::ipfix {

/// What an exporter has said of itself.
struct Exporter {
  std::string point;  ///< empty unless it is a Spanwise probe
  observe::Identity identity;
  std::string selector = "test packets only";  ///< as in Method
  /// It picks packets by count or by chance, so its silence proves nothing.
  bool samples_blindly = false;

  /// For Correlator::set_selection.
  std::uint64_t selection() const;
  friend bool operator==(const Exporter&, const Exporter&) = default;
};

class Session {
 public:
  /// What a message held.
  struct Content {
    std::uint32_t records = 0;
    bool interpretation = false;  ///< and nothing else
    bool heartbeat = false;
    bool too_many_templates = false;
  };

  /// The settings are for other exporters' packet sections.
  explicit Session(const observe::DissectorSettings& settings);

  Content read(const Header& header, Bytes message);

  const Exporter& exporter() const { return exporter_; }

  /// Whether there is something to take. A probe's reports wait for the heartbeat that follows
  /// them.
  bool ready() const { return ready_; }
  Delivery take();

 private:
  bool is_in_turn(const Header& header, Bytes message);
  void read_options(const Record& record, Content& content);
  void read_selector(const Record& record);
  void read_heartbeat(const Record& record);
  void read_data(const Record& record);
  void read_report(const Record& record);
  void read_frame(const Record& record);
  void confirm(Time time);
  void count(std::uint64_t Tally::* field, std::uint64_t total);
  Time time_of(const Record& record, Element element, unsigned nth = 0) const;

  Decoder decoder_;
  observe::Observer observer_;
  Exporter exporter_;
  Delivery pending_;
  observe::Observation blank_;
  bool ready_ = false;

  Time exported_{};
  std::optional<std::uint32_t> expected_;
  unsigned late_in_a_row_ = 0;
  std::optional<Time> confirmed_;  ///< nothing since the start or since something went missing
  std::optional<std::pair<Time, std::uint32_t>> uptime_;
  Tally totals_;  ///< the probe's own counters, as last reported
  bool counts_from_zero_ = true;
};

}  // namespace spanwise::ipfix
