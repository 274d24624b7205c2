// spanwise inspect: a row per frame, with what Spanwise recognises in it.
#include <fmt/core.h>

#include "commands.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/capture/reader.hpp"
#include "spanwise/cli/capture_options.hpp"
#include "spanwise/ippms/controller.hpp"
#include "spanwise/ippms/locate.hpp"

namespace spanwise::app {
namespace {

using packet::Outcome;

constexpr const char* inspect_usage = R"(Usage: spanwise inspect FILE [options]

Shows each frame's time, its innermost IP packet, and its IPPMS signature or why it has none.
)";

struct Row {
  std::uint64_t number = 0;
  const capture::Frame* frame = nullptr;
  std::optional<packet::Packet> packet;
  ippms::Location located;
  ippms::Signature signature;
  std::string note;
};

std::string why_no_packet(Outcome outcome, const capture::Frame& frame) {
  switch (outcome) {
    case Outcome::cut_short: return "cut inside its headers";
    case Outcome::malformed: return "malformed headers";
    case Outcome::too_deep: return "nested too deeply";
    case Outcome::unknown_link: return "unknown link type " + capture::describe(frame.link);
    default: return "not IP";
  }
}

class Inspector {
 public:
  explicit Inspector(const observe::DissectorSettings& settings)
      : settings_(settings), dissector_(settings) {}

  /// Nothing for a frame that the filter refuses.
  std::optional<Row> inspect(const capture::Frame& frame) {
    Row row{++count_, &frame, {}, {}, {}, {}};
    // The frame's own packet, even a fragment; the dissector gives the datagram that it completes.
    packet::Packet own;
    const Outcome outcome = packet::decode(frame, settings_.tunnels, own);
    const observe::Use use = dissector_.dissect(frame);
    if (use == observe::Use::filtered) return std::nullopt;
    if (outcome == Outcome::ip || use == observe::Use::packet) row.packet = own;
    if (use == observe::Use::packet) {
      row.packet = dissector_.packet();
      row.located = ippms::locate(*row.packet, row.signature, settings_.stamp_ports);
      if (!row.located) row.note = ippms::why_unsigned(*row.packet);
    } else if (use == observe::Use::fragment) {
      row.note = "a fragment; the last one shows the datagram";
    } else {
      row.note = use == observe::Use::no_time ? "no timestamp" : why_no_packet(outcome, frame);
    }
    return row;
  }

 private:
  const observe::DissectorSettings& settings_;
  observe::Dissector dissector_;
  std::uint64_t count_ = 0;
};

std::string time_of(const Row& row) {
  return row.frame->time == capture::Frame::no_time ? "" : format_time(row.frame->time);
}

std::string sent_at(const Row& row, const ippms::Signature& signature) {
  return signature.absolute ? format_time(from_ntp(signature.timestamp, row.frame->time))
                            : std::to_string(signature.timestamp);
}

std::string text_row(const Row& row) {
  std::string out = fmt::format("{:>6}  {:<30}  ", row.number, time_of(row));
  if (!row.packet) return out + row.note + "\n";
  out += fmt::format("{}  len {} ttl {}  ", describe(row.packet->flow), row.packet->length,
                     row.packet->ttl);
  if (!row.located) return out + "no signature: " + row.note + "\n";
  const ippms::Signature& signature = row.signature;
  const std::optional<Duration> uncertainty = ippms::clock_uncertainty(signature.clock_code);
  if (row.located.place == ippms::Place::stamp) {
    return out + fmt::format("STAMP: session {} seq {} sent {}\n", signature.flow_id,
                             signature.sequence, sent_at(row, signature));
  }
  return out +
         fmt::format("IPPMS {}: flow {} seq {} {} {} ({}) {} metric {}{}\n",
                     name(row.located.place), signature.flow_id, signature.sequence,
                     signature.absolute ? "sent" : "counter", sent_at(row, signature),
                     uncertainty ? "within " + format_duration(*uncertainty) : "unsynchronised",
                     describe(signature.controller), signature.metric_id,
                     signature.extended ? " extended" : "");
}

constexpr std::string_view csv_header =
    "frame,time,src,dst,protocol,src_port,dst_port,length,ttl,dscp,signature,signature_offset,flow_"
    "id,"
    "sequence,sent,clock_uncertainty_ns,controller,metric_id,extended,note\n";

std::string csv_packet(const packet::Packet& packet) {
  const packet::Flow& flow = packet.flow;
  const bool ports = packet::has_ports(flow.protocol) && packet.fragment.offset == 0;
  return fmt::format("{},{},{},{},{},{},{}", format_address(flow.source, flow.family),
                     format_address(flow.destination, flow.family), protocol_name(flow),
                     ports ? fmt::format("{},{}", flow.source_port, flow.destination_port) : ",",
                     packet.length, packet.ttl, packet.dscp);
}

std::string csv_signature(const Row& row) {
  const ippms::Signature& signature = row.signature;
  const std::optional<Duration> uncertainty = ippms::clock_uncertainty(signature.clock_code);
  return fmt::format("{},{},{},{},{},{},{},{},{:d}", name(row.located.place), row.located.offset,
                     signature.flow_id, signature.sequence, sent_at(row, signature),
                     uncertainty ? std::to_string(uncertainty->count()) : "",
                     csv_text(describe(signature.controller)), signature.metric_id,
                     signature.extended);
}

std::string csv_row(const Row& row) {
  return fmt::format("{},{},{},{},{}\n", row.number, time_of(row),
                     row.packet ? csv_packet(*row.packet) : ",,,,,,,",
                     row.located ? csv_signature(row) : ",,,,,,,,", csv_text(row.note));
}

}  // namespace

cli::Exit inspect_command(const cli::Arguments& arguments) {
  observe::DissectorSettings settings;
  std::vector<std::string> files;
  std::string format;
  cli::Options options{inspect_usage};
  options.add_positional([&](const std::string& file) { files.push_back(file); });
  options.add_choice("format", "the default is text", {"text", "csv"}, format);
  cli::declare(options, settings);
  if (!options.parse(arguments)) return cli::Exit::done;
  if (files.size() != 1) throw UsageError("name one capture, as in: spanwise inspect ams.pcap");

  const auto reader = capture::Reader::open(capture::Input{capture::Location{files.front()}});
  Inspector inspector{settings};
  if (format == "csv") cli::print(csv_header);
  for (auto frames = reader->next(); !frames.empty(); frames = reader->next()) {
    std::string out;
    for (const capture::Frame& frame : frames) {
      if (const std::optional<Row> row = inspector.inspect(frame))
        out += format == "csv" ? csv_row(*row) : text_row(*row);
    }
    cli::print(out);
  }
  if (!reader->damage().empty())
    cli::log(fmt::format("{} is incomplete: {}", reader->input().name(), reader->damage()));
  return cli::Exit::done;
}

}  // namespace spanwise::app
