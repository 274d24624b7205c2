#include "support/worked_example.hpp"

#include "simulator/encapsulations.hpp"

namespace spanwise::test {

void WorkedExample::write(bool signed_packets, const std::vector<Sent>& packets, bool to_group) {
  const Time start = sim::Scenario{}.start;
  const sim::Buffer arp = hex("ffffffffffff 020000000001 0806 0001");
  for (std::size_t point = 0; point < packets.front().delays.size(); ++point) {
    std::multimap<Time, sim::Buffer> frames{{start - 1s, arp},
                                            {start + 1us * packets.back().at_us + 10s, arp}};
    for (std::uint32_t number = 0; const Sent& packet : packets) {
      const Time sent = start + 1us * packet.at_us;
      const std::uint32_t sequence = packet.sequence.value_or(number++);
      sim::Datagram datagram{.ttl = static_cast<std::uint8_t>(to_group ? 64 : 64 - point),
                             .ip_id = static_cast<std::uint16_t>(sequence + 1),
                             .payload = sim::Buffer(packet.size)};
      if (to_group) datagram.destination = "233.252.0.1";
      if (signed_packets) {
        std::ranges::copy(
            ippms::encode(
                {.timestamp = to_ntp(sent), .sequence = sequence, .flow_id = 7, .absolute = true}),
            datagram.payload.begin());
      }
      if (packet.delays[point])
        frames.emplace(sent + 1us * *packet.delays[point],
                       sim::in_ethernet(sim::ip_packets(datagram).front()));
    }
    files.push_back("h" + std::to_string(point + 1) + ".pcap");
    sim::PcapFile file{folder / files.back()};
    for (const auto& [time, frame] : frames) file.add(time, frame);
  }
}

Outcome WorkedExample::spanwise(const Command& options) const {
  return run(Command{"spanwise", "analyze"} + files + options, folder.path());
}

std::vector<std::string> WorkedExample::column(const std::string& field,
                                               const Command& options) const {
  std::vector<std::string> values;
  for (const Json& line : json_lines(spanwise(Command{"--metric"} + options).out))
    values.push_back(line.at(field).dump());
  return values;
}

}  // namespace spanwise::test
