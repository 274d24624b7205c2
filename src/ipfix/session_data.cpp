// The data records of a session: a probe's reports, and what other exporters send.
#include "profile.hpp"
#include "spanwise/base/prefetch.hpp"
#include "spanwise/ipfix/session.hpp"
#include "spanwise/ippms/stamp.hpp"

namespace spanwise::ipfix {
namespace {

using enum Element;
using observe::Trait;
using packet::Family;
using std::uint16_t;
using std::uint32_t;
using std::uint8_t;

void read_flow(const Record& record, packet::Flow& flow) {
  if (record.has(source_ipv4_address)) {
    flow.family = Family::ipv4;
    flow.source = packet::ipv4_address(record.number<uint32_t>(source_ipv4_address));
    flow.destination = packet::ipv4_address(record.number<uint32_t>(destination_ipv4_address));
  } else {
    const bool ipv6 = record.has(source_ipv6_address);
    flow.family = ipv6 ? Family::ipv6 : Family::link;
    flow.source =
        packet::make_address(record.bytes(ipv6 ? source_ipv6_address : source_mac_address));
    flow.destination = packet::make_address(
        record.bytes(ipv6 ? destination_ipv6_address : destination_mac_address));
  }
  flow.source_port = record.number<uint16_t>(source_transport_port);
  flow.destination_port = record.number<uint16_t>(destination_transport_port);
  flow.protocol = record.number<uint8_t>(protocol_identifier);
}

void read_section(const Record& record, observe::Observation& out, Extra& extra) {
  const bool link = out.flow.family == Family::link;
  const Bytes section = record.bytes(link ? data_link_frame_section : ip_payload_packet_section);
  extra.section_offset = link ? 0 : record.number<uint16_t>(section_offset);
  if (section.size() == ippms::signature_size) {
    out.traits.set(Trait::test, ippms::decode(section, out.signature));
  } else if (section.size() == ippms::stamp_size && ippms::decode_stamp(section, out.signature)) {
    out.traits = out.traits | Flags{Trait::test, Trait::stamp};
  } else {
    out.tcp.mss = Cursor{section}.skip(2).u16();
  }
}

}  // namespace

void Session::read_data(const Record& record) {
  const bool from_probe = record.has(digest_hash_value) && record.has(ip_ttl) &&
                          record.has(observation_time_nanoseconds);
  if (from_probe && exporter_.point.empty()) {  // its interpretation was lost, and will come again
    confirmed_.reset();
  } else if (from_probe) {
    read_report(record);
  } else if (record.has(data_link_frame_section) || record.has(ip_header_packet_section)) {
    read_frame(record);
  } else if (!exporter_.point.empty() && record.has(flow_id) &&
             record.has(dropped_packet_delta_count)) {
    LocalStatistics& statistics = pending_.statistics.emplace_back();
    read_flow(record, statistics.flow);
    statistics.flow_id = record.number<uint16_t>(flow_id);
    statistics.figures = {
        {time_of(record, flow_start_nanoseconds), time_of(record, flow_end_nanoseconds)},
        record.number(packet_delta_count),
        record.number(dropped_packet_delta_count),
        {}};
    const auto delay = [&](Element element) {
      return Duration{1us} * record.number<uint32_t>(element);
    };
    if (record.has(path_delay_mean_delta_microseconds)) {
      statistics.figures.delay = {delay(path_delay_min_delta_microseconds),
                                  delay(path_delay_mean_delta_microseconds),
                                  delay(path_delay_max_delta_microseconds)};
    }
  } else {
    ++pending_.tally.flow_records;
  }
}

void Session::read_report(const Record& record) {
  ++pending_.tally.reports;
  constexpr std::size_t ahead = 8;
  if (pending_.extras.size() + ahead < pending_.batch.observations.capacity()) {
    prefetch<true>(pending_.batch.observations.data() + pending_.extras.size() + ahead);
  }
  observe::Observation& out = pending_.batch.observations.emplace_back(blank_);
  Extra& extra = pending_.extras.emplace_back();
  out.time = time_of(record, observation_time_nanoseconds);
  out.length = record.number<uint32_t>(ip_total_length);
  out.ttl = record.number<uint8_t>(ip_ttl);
  out.dscp = record.number<uint8_t>(ip_diff_serv_code_point);
  out.traits.set(Trait::fragmented, (record.number(fragment_flags) & profile::more_fragments) != 0);
  read_flow(record, out.flow);
  if (record.has(section_offset)) read_section(record, out, extra);

  const unsigned first_rung = record.number(selection_sequence_id) == profile::test_packets ? 1 : 0;
  if (first_rung > 0) out.content = record.number<uint16_t>(digest_hash_value);
  extra.has_digests = record.has(fragment_identification);
  if (!extra.has_digests) return;
  out.ip_id = record.number<uint16_t>(fragment_identification);
  for (unsigned i = 0; i < extra.digests.size(); ++i) {
    extra.digests[extra.digests.size() - 1 - i] = record.number(digest_hash_value, first_rung + i);
  }
  const auto data = record.number<uint32_t>(transport_octet_delta_count);
  if (record.has(tcp_sequence_number) && data <= out.length && out.length - data <= UINT16_MAX) {
    out.traits.set(Trait::tcp);
    out.tcp = {record.number<uint32_t>(tcp_sequence_number),
               record.number<uint32_t>(tcp_acknowledgement_number), data, out.tcp.mss,
               record.number<uint8_t>(tcp_control_bits)};
  }
}

void Session::read_frame(const Record& record) {
  capture::Frame frame;
  if (record.has(observation_time_nanoseconds)) {
    frame.time = time_of(record, observation_time_nanoseconds);
  } else if (record.has(observation_time_microseconds)) {
    frame.time = std::chrono::round<std::chrono::microseconds>(
        time_of(record, observation_time_microseconds));
  } else if (record.has(observation_time_milliseconds)) {
    frame.time = Time{1ms * std::min<std::uint64_t>(record.number(observation_time_milliseconds),
                                                    end_of_time.time_since_epoch() / 1ms)};
  } else {
    ++pending_.tally.untimed;
    return;
  }
  const bool ethernet = record.has(data_link_frame_section);
  frame.link = ethernet ? capture::LinkType::ethernet : capture::LinkType::raw;
  frame.bytes = record.bytes(ethernet ? data_link_frame_section : ip_header_packet_section);
  if (record.has(section_exported_octets))
    frame.bytes = slice(frame.bytes, 0, record.number(section_exported_octets));
  frame.wire_length = std::max(record.number<uint32_t>(data_link_frame_size),
                               static_cast<uint32_t>(frame.bytes.size()));

  ++pending_.tally.reports;
  ++pending_.tally.observed;
  const std::optional<Period> watched = pending_.batch.watched;
  observer_.for_each_packet(
      {&frame, 1}, pending_.batch, [](const packet::Packet&) { return true; },
      [&](const packet::Packet& packet, const observe::Observation& observation,
          std::uint32_t offset) {
        pending_.batch.observations.push_back(observation);
        pending_.extras.push_back({digests_of(packet), true, static_cast<uint16_t>(offset)});
        if (packet.payload.size() < packet.payload_length && !packet.flow.link_local()) {
          uint32_t& reach = packet.flow.family == Family::ipv6 ? exporter_.identity.reach_ipv6
                                                               : exporter_.identity.reach_ipv4;
          reach = std::min(reach, static_cast<uint32_t>(packet.payload.size()));
        }
      });
  pending_.batch.watched = watched;
  if (exporter_.samples_blindly) confirmed_.reset();
  confirm(frame.time);
}

}  // namespace spanwise::ipfix
