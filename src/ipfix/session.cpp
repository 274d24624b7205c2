// The state of a session: sequence numbers, interpretations and heartbeats.
#include "spanwise/ipfix/session.hpp"

#include "profile.hpp"
#include "spanwise/base/hash.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::ipfix {

using enum Element;

std::uint64_t Exporter::selection() const {
  return selector.empty() || point.empty() ? 0 : hash_bytes(as_bytes(selector)) | 1;
}

// Other exporters' sections are taken as short as they come, and `identity` follows them down.
Session::Session(const observe::DissectorSettings& settings) : observer_({settings, {0, 0, {}}}) {}

Session::Content Session::read(const Header& header, Bytes message) {
  // Reports that no heartbeat follows must not pile up without bound.
  constexpr std::size_t most_pending = 1 << 16;
  Content content;
  if (!is_in_turn(header, message)) return content;
  exported_ = header.exported;
  bool any_data = false;
  const Decoder::Outcome outcome = decoder_.decode(message, [&](const Record& record) {
    ++content.records;
    any_data = any_data || !record.is_options();
    record.is_options() ? read_options(record, content) : read_data(record);
  });
  content.interpretation = content.interpretation && !any_data;
  content.too_many_templates = outcome == Decoder::Outcome::too_many_templates;
  expected_ = header.sequence + content.records;
  if (outcome != Decoder::Outcome::whole) {
    ++(outcome == Decoder::Outcome::template_missing ? pending_.tally.undecodable
                                                     : pending_.tally.malformed);
    expected_.reset();
    confirmed_.reset();
  }
  const bool foreign = exporter_.point.empty() && (any_data || outcome != Decoder::Outcome::whole);
  ready_ = ready_ || foreign ||
           pending_.extras.size() + pending_.batch.blind.size() + pending_.statistics.size() >
               most_pending;
  return content;
}

/// False for a message that was overtaken or repeated. Its time already counts as not watched.
bool Session::is_in_turn(const Header& header, Bytes message) {
  constexpr unsigned most_late = 16;
  if (!expected_ && header.sequence > 100)
    counts_from_zero_ = counts_from_zero_ && totals_.observed > 0;
  if (!expected_ || header.sequence == *expected_) {
    late_in_a_row_ = 0;
    return true;
  }
  const auto ahead = static_cast<std::int32_t>(header.sequence - *expected_);
  // An exporter that starts again starts with its templates.
  const bool restarted = Cursor{message}.skip(header_size).u16() < first_data_set;
  if (ahead < 0 && !restarted && ++late_in_a_row_ < most_late) return false;
  ++pending_.tally.gaps;
  pending_.tally.lost_records += static_cast<std::uint64_t>(std::max(ahead, 0));
  confirmed_.reset();
  return true;
}

Delivery Session::take() {
  ready_ = false;
  Delivery delivery = std::exchange(pending_, {});
  const std::size_t likely = delivery.extras.size() + delivery.extras.size() / 8;
  pending_.batch.observations.reserve(likely);
  pending_.extras.reserve(likely);
  return delivery;
}

void Session::read_options(const Record& record, Content& content) {
  if (record.has(observation_domain_name)) {
    exporter_.point = printable(as_text(slice(record.bytes(observation_domain_name), 0, 200)));
  } else if (record.has(selector_algorithm)) {
    read_selector(record);
  }
  const bool from_probe = !exporter_.point.empty();
  if (from_probe && record.has(selector_id_total_pkts_observed)) {
    if (record.number(selection_sequence_id) == profile::test_packets) read_heartbeat(record);
    content.heartbeat = true;
  } else if (from_probe && record.has(ignored_packet_total_count)) {
    pending_.batch.blind.push_back({time_of(record, observation_time_nanoseconds),
                                    time_of(record, observation_time_nanoseconds, 1)});
  } else if (from_probe && record.has(not_sent_flow_total_count)) {
    count(&Tally::unsent, record.number(not_sent_flow_total_count));
    count(&Tally::shed, record.number(not_sent_packet_total_count));
  } else {
    content.interpretation = true;
  }
}

void Session::read_selector(const Record& record) {
  if (exporter_.point.empty()) {
    const std::uint64_t algorithm = record.number(selector_algorithm);
    const bool takes_all =
        algorithm == profile::count_based && record.number(sampling_packet_space) == 0;
    exporter_.samples_blindly = !takes_all && algorithm != profile::property_match;
    return;
  }
  const auto reach = static_cast<std::uint32_t>(
      std::min<std::uint64_t>(record.number(hash_ip_payload_size), observe::Identity::unlimited));
  switch (record.number(selector_id)) {
    case profile::passive_packets:
      exporter_.selector = printable(as_text(slice(record.bytes(selector_name), 0, 200)));
      break;
    case profile::ipv4_digest: exporter_.identity.reach_ipv4 = reach; break;
    case profile::ipv6_digest: exporter_.identity.reach_ipv6 = reach; break;
    default: break;
  }
  exporter_.samples_blindly = false;
}

void Session::read_heartbeat(const Record& record) {
  // Slewing stays far below this between two heartbeats.
  constexpr Duration least_step = 100ms;
  const Time time = time_of(record, observation_time_nanoseconds);
  if (record.has(flow_end_sys_up_time)) {
    const auto uptime = record.number<std::uint32_t>(flow_end_sys_up_time);
    const Duration step =
        uptime_ && confirmed_
            ? time - uptime_->first - 1ms * static_cast<std::int32_t>(uptime - uptime_->second)
            : 0ns;
    uptime_ = {time, uptime};
    if (std::chrono::abs(step) > least_step) {
      pending_.clock_step += step;
      pending_.batch = {};
      pending_.extras.clear();
      confirmed_.reset();
    }
  }
  count(&Tally::observed, record.number(selector_id_total_pkts_observed));
  count(&Tally::dropped, record.number(ignored_packet_total_count));
  counts_from_zero_ = true;
  // A live probe's reports run ahead of its heartbeats, and so may those that went missing.
  if (!confirmed_ && record.number(observation_time_nanoseconds, 1) != 0) {
    if (const Time newest = time_of(record, observation_time_nanoseconds, 1); newest > time)
      pending_.batch.blind.push_back({time, newest});
  }
  confirm(time);
  ready_ = true;
}

void Session::confirm(Time time) {
  std::optional<Period>& watched = pending_.batch.watched;
  if (watched && !confirmed_) pending_.batch.blind.push_back({watched->to, time});
  watched = Period{watched ? watched->from : confirmed_.value_or(time), time};
  confirmed_ = time;
}

/// A session that joins a running probe does not take over what it had counted before.
void Session::count(std::uint64_t Tally::* field, std::uint64_t total) {
  const std::uint64_t before = std::exchange(totals_.*field, total);
  if (counts_from_zero_) pending_.tally.*field += total >= before ? total - before : total;
}

Time Session::time_of(const Record& record, Element element, unsigned nth) const {
  return std::clamp(from_ntp(record.number(element, nth), exported_), Time{}, end_of_time);
}

}  // namespace spanwise::ipfix
