#include "spanwise/ipfix/writer.hpp"

#include "profile.hpp"
#include "spanwise/base/hash.hpp"
#include "spanwise/ippms/stamp.hpp"

namespace spanwise::ipfix {
namespace {

using enum Element;
using observe::Trait;
using packet::Family;
using std::uint16_t;
using std::uint32_t;
using std::uint64_t;
using std::uint8_t;

// Template numbers. Those of reports and statistics have the family and other variants added.
constexpr uint16_t name_template = 256;
constexpr uint16_t sequence_template = 257;
constexpr uint16_t match_template = 258;
constexpr uint16_t all_template = 259;
constexpr uint16_t hash_template = 260;
constexpr uint16_t digest_template = 261;
constexpr uint16_t accuracy_template = 262;
constexpr uint16_t blind_template = 263;
constexpr uint16_t unsent_template = 264;
constexpr uint16_t heartbeat_template = 266;
constexpr uint16_t segment_template = 270;
constexpr uint16_t statistics_template = 280;
constexpr uint16_t report_template = 300;

enum class Section : uint8_t { none, ippms, stamp, mss };

uint16_t variant_of(Family family) {
  return family == Family::ipv4 ? 0 : family == Family::ipv6 ? 1 : 2;
}

void put_flow(auto& out, const packet::Flow& flow) {
  if (flow.family == Family::ipv4) {
    out(source_ipv4_address, Cursor{flow.source}.u32());
    out(destination_ipv4_address, Cursor{flow.destination}.u32());
  } else if (flow.family == Family::ipv6) {
    out(source_ipv6_address, Bytes{flow.source});
    out(destination_ipv6_address, Bytes{flow.destination});
  } else {
    out(source_mac_address, slice(flow.source, 0, 6));
    out(destination_mac_address, slice(flow.destination, 0, 6));
  }
  out(source_transport_port, flow.source_port);
  out(destination_transport_port, flow.destination_port);
  out(protocol_identifier, flow.protocol);
}

void put_section(auto& out, Section section, const observe::Observation& observation,
                 uint16_t offset) {
  const bool link = observation.flow.family == Family::link;
  const Element element = link ? data_link_frame_section : ip_payload_packet_section;
  out(section_offset, static_cast<uint16_t>(offset + (link ? profile::ethernet_header_size : 0)));
  if (section == Section::ippms) {
    out(element, Bytes{ippms::encode(observation.signature)});
  } else if (section == Section::stamp) {
    out(element, Bytes{ippms::encode_stamp(observation.signature)});
  } else {
    std::array<uint8_t, 4> option{2, 4};
    store(option, 2, observation.tcp.mss);
    out(element, Bytes{option});
  }
}

void put_flow_fields(auto& out, const observe::Observation& observation) {
  const auto milliseconds = static_cast<uint64_t>(observation.time.time_since_epoch() / 1ms);
  for (const Element element :
       {flow_start_milliseconds, flow_end_milliseconds, observation_time_milliseconds}) {
    out(element, milliseconds);
  }
  out(octet_delta_count, observation.length);
  out(packet_delta_count, uint32_t{1});
}

/// The elements for delay are unsigned, so delays that a wrong clock made negative are left out.
bool has_delay(const Aggregate& figures) { return figures.delay && figures.delay->min >= 0ns; }

void put_aggregate(auto& out, const Aggregate& figures) {
  const auto microseconds = [](Duration delay) {
    return static_cast<uint32_t>(std::min<std::int64_t>((delay + 500ns) / 1us, UINT32_MAX));
  };
  out(flow_start_nanoseconds, to_ntp(figures.period.from));
  out(flow_end_nanoseconds, to_ntp(figures.period.to));
  out(packet_delta_count, figures.arrived);
  out(dropped_packet_delta_count, figures.lost);
  if (!figures.delay || !has_delay(figures)) return;
  out(path_delay_min_delta_microseconds, microseconds(figures.delay->min));
  out(path_delay_mean_delta_microseconds, microseconds(figures.delay->mean));
  out(path_delay_max_delta_microseconds, microseconds(figures.delay->max));
}

}  // namespace

uint32_t domain_of(std::string_view point) {
  return std::max(1U, static_cast<uint32_t>(hash_bytes(as_bytes(point)) >> 33));
}

template <typename Fields>
void Writer::interpret(uint16_t id, const Fields& fields) {
  encoder_.write({id, 1}, fields);
  encoder_.flush(true);
}

void Writer::describe(const Method& method) {
  passive_ = method.selection != Selection::none;
  interpret(name_template, [&](auto& out) {
    out(observation_domain_id, domain_);
    out(observation_domain_name, method.point);
  });
  const uint8_t last = passive_ ? profile::passive_packets : profile::test_packets;
  for (uint8_t sequence = profile::test_packets; sequence <= last; ++sequence) {
    interpret(sequence_template, [&](auto& out) {
      out(selection_sequence_id, uint64_t{sequence});
      out(observation_point_id, domain_);
      out(selector_id, uint64_t{sequence});
    });
  }
  const std::string test_selector = "test packets";
  interpret(match_template, [&](auto& out) {
    out(selector_id, uint64_t{profile::test_packets});
    out(selector_algorithm, profile::property_match);
    out(selector_name, test_selector);
  });
  if (passive_) describe_selection(method);
  for (const Family family : {Family::ipv4, Family::ipv6}) {
    interpret(digest_template, [&](auto& out) {
      out(selector_id,
          uint64_t{family == Family::ipv4 ? profile::ipv4_digest : profile::ipv6_digest});
      out(selector_algorithm, profile::property_match);
      out(hash_ip_payload_offset, uint64_t{0});
      out(hash_ip_payload_size, uint64_t{method.identity.reach(family)});
      out(hash_digest_output, uint8_t{1});
    });
  }
  interpret(accuracy_template, [&](auto& out) {
    out(information_element_id, static_cast<uint16_t>(observation_time_nanoseconds));
    out(absolute_error, static_cast<double>(method.time_error.count()));
  });
}

void Writer::describe_selection(const Method& method) {
  constexpr uint8_t ipfix_false = 2;
  const bool all = method.selection == Selection::all;
  interpret(all ? all_template : hash_template, [&](auto& out) {
    out(selector_id, uint64_t{profile::passive_packets});
    if (all) {
      out(selector_algorithm, profile::count_based);
      out(sampling_packet_interval, uint32_t{1});
      out(sampling_packet_space, uint32_t{0});
    } else {
      // The registry has no number for a keyed hash, whose effect is that of a uniform probability.
      out(selector_algorithm,
          method.selection == Selection::bob ? profile::bob : profile::uniform_probability);
      out(sampling_probability, 1.0 / method.one_in);
      out(hash_ip_payload_offset, uint64_t{0});
      out(hash_ip_payload_size, uint64_t{method.hashed_bytes});
      out(hash_output_range_min, uint64_t{0});
      out(hash_output_range_max, uint64_t{UINT32_MAX});
      out(hash_selected_range_min, uint64_t{0});
      out(hash_selected_range_max, uint64_t{UINT32_MAX / method.one_in});
      out(hash_digest_output, ipfix_false);
    }
    out(selector_name, method.selector);
  });
}

void Writer::report(const observe::Observation& observation, const Extra& extra) {
  const bool test = observation.is(Trait::test);
  const bool tcp = observation.is(Trait::tcp) && extra.has_digests;
  const Section section = observation.is(Trait::stamp)     ? Section::stamp
                          : test                           ? Section::ippms
                          : tcp && observation.tcp.mss > 0 ? Section::mss
                                                           : Section::none;
  const bool fragmented = observation.is(Trait::fragmented);
  newest_report_ = std::max(newest_report_, observation.time);
  const int variant = (fragmented ? 64 : 0) | static_cast<int>(section) << 4 | (tcp ? 8 : 0) |
                      (extra.has_digests ? 4 : 0) | variant_of(observation.flow.family);
  encoder_.write({static_cast<uint16_t>(report_template + variant), 0}, [&](auto& out) {
    out(selection_sequence_id, uint32_t{test ? profile::test_packets : profile::passive_packets});
    out(observation_time_nanoseconds, to_ntp(observation.time));
    if (test)
      out(digest_hash_value,
          observe::signature_digest(observation.signature) << 16 | observation.content);
    if (extra.has_digests) {
      for (std::size_t rung = extra.digests.size(); rung-- > 0;)
        out(digest_hash_value, extra.digests[rung]);
      out(fragment_identification, uint32_t{observation.ip_id});
    }
    put_flow(out, observation.flow);
    out(ip_total_length, observation.length);
    out(ip_ttl, observation.ttl);
    out(ip_diff_serv_code_point, observation.dscp);
    if (fragmented) out(fragment_flags, profile::more_fragments);
    if (tcp) {
      out(tcp_sequence_number, observation.tcp.sequence);
      out(tcp_acknowledgement_number, observation.tcp.acknowledged);
      out(tcp_control_bits, observation.tcp.flags);
      out(transport_octet_delta_count, observation.tcp.length);
    }
    if (section != Section::none) put_section(out, section, observation, extra.section_offset);
    if (flow_fields_) put_flow_fields(out, observation);
  });
}

void Writer::statistics(const LocalStatistics& statistics) {
  const int variant = (has_delay(statistics.figures) ? 4 : 0) | variant_of(statistics.flow.family);
  encoder_.write({static_cast<uint16_t>(statistics_template + variant), 0}, [&](auto& out) {
    out(flow_id, uint64_t{statistics.flow_id});
    put_flow(out, statistics.flow);
    put_aggregate(out, statistics.figures);
  });
}

void Writer::segment(const std::string& from, const std::string& to, const Aggregate& figures) {
  encoder_.write({static_cast<uint16_t>(segment_template + (has_delay(figures) ? 1 : 0)), 0},
                 [&](auto& out) {
                   for (const std::string* const point : {&from, &to}) {
                     out(observation_point_id, domain_of(*point));
                     out(observation_domain_name, *point);
                   }
                   put_aggregate(out, figures);
                 });
}

void Writer::blind(const Period& period, const Counters& counters) {
  newest_report_ = std::max(newest_report_, period.to);  // this record may go missing too
  // RFC 7011, 4.2: the metering process reliability statistics.
  encoder_.write({blind_template, 1}, [&](auto& out) {
    out(observation_domain_id, domain_);
    out(ignored_packet_total_count, counters.dropped);
    out(observation_time_nanoseconds, to_ntp(period.from));
    out(observation_time_nanoseconds, to_ntp(period.to));
  });
}

void Writer::heartbeat(Time time, std::optional<Duration> uptime, const Counters& counters) {
  const bool set_back = time < std::exchange(last_heartbeat_, time) - 100ms;
  newest_report_ = set_back ? time : std::max(newest_report_, time);
  encoder_.flush();
  encoder_.write({unsent_template, 1}, [&](auto& out) {
    out(exporting_process_id, domain_);
    out(not_sent_flow_total_count, counters.unsent);
    out(not_sent_packet_total_count, counters.shed);
  });
  for (uint8_t sequence = passive_ ? 2 : 1; sequence >= profile::test_packets; --sequence) {
    encoder_.write({static_cast<uint16_t>(heartbeat_template + (uptime ? 1 : 0)), 1},
                   [&](auto& out) {
                     out(selection_sequence_id, uint64_t{sequence});
                     out(selector_id_total_pkts_observed, counters.observed);
                     out(selector_id_total_pkts_selected, sequence == profile::test_packets
                                                              ? counters.test_selected
                                                              : counters.passive_selected);
                     out(ignored_packet_total_count, counters.dropped);
                     out(observation_time_nanoseconds, to_ntp(time));
                     out(observation_time_nanoseconds, to_ntp(newest_report_));
                     if (uptime) out(flow_end_sys_up_time, static_cast<uint32_t>(*uptime / 1ms));
                   });
  }
  encoder_.flush();
}

}  // namespace spanwise::ipfix
