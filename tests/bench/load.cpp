// The benchmark's load: 94-byte UDP frames, with one router and 500 to 500.9 us between points.
#include <fmt/core.h>

#include <deque>
#include <random>

#include "simulator/wire.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/cli/options.hpp"

namespace {

using namespace spanwise;

constexpr const char* load_usage = R"(Usage: spanwise-load FOLDER PACKETS passive|ippms [options]

Writes a.pcap, b.pcap and so on, and prints how many packets it dropped before the last point: one
in a thousand, but none of the first or last 10,000.

)";

constexpr std::size_t ip_at = 14;
constexpr std::size_t udp_at = 34;
constexpr std::size_t payload_at = 42;

struct Shape {
  std::uint64_t packets = 0;
  bool signed_packets = false;
  std::uint64_t flows = 0;
  std::size_t points = 2;
  Duration gap = 1us;
};

/// The checksums stay zero, as on a sender that leaves them to its adapter.
void address(sim::Buffer& frame, std::uint64_t flow, std::uint64_t round) {
  store(frame, ip_at + 4, static_cast<std::uint16_t>(round));
  store<std::uint16_t>(frame, ip_at + 10, 0);
  store(frame, ip_at + 12, static_cast<std::uint32_t>(0xC612'0000 + flow / 10));
  store(frame, ip_at + 16, static_cast<std::uint32_t>(0xC613'0000 + flow % 100));
  store(frame, udp_at, static_cast<std::uint16_t>(20'000 + flow % 10'000));
  store<std::uint16_t>(frame, udp_at + 6, 0);
}

std::uint64_t write_captures(const std::string& folder, const Shape& shape) {
  const auto [packets, signed_packets, flows, points, gap] = shape;
  std::deque<sim::PcapFile> files;
  while (files.size() < points)
    files.emplace_back(fmt::format("{}/{:c}.pcap", folder, 'a' + static_cast<int>(files.size())));
  sim::Buffer frame = sim::in_ethernet(sim::ip_packets({.payload = sim::Buffer(52)}).front());
  std::mt19937_64 random{packets};
  std::uint64_t dropped = 0;
  for (std::uint64_t i = 0; i < packets; ++i) {
    Time time = sim::Scenario{}.start + gap * static_cast<std::int64_t>(i);
    address(frame, i % flows, i / flows);
    if (signed_packets) {
      std::ranges::copy(ippms::encode({.timestamp = to_ntp(time - 100us),
                                       .sequence = static_cast<std::uint32_t>(i / flows),
                                       .flow_id = static_cast<std::uint16_t>(i % flows + 1),
                                       .absolute = true}),
                        &frame[payload_at]);
    } else {
      for (std::size_t at = payload_at; at + 8 <= frame.size(); at += 8)
        store<std::uint64_t>(frame, at, random());
    }
    const std::size_t drop = i > 10'000 && i + 10'000 < packets && random() % 1000 == 0 ? 1 : 0;
    dropped += drop;
    for (std::size_t point = 0; point < points - drop; ++point) {
      frame[ip_at + 8] = static_cast<std::uint8_t>(64 - point);
      files[point].add(time + Duration{point == 0 ? 0 : random() % 900}, frame);
      time += 500us;
    }
  }
  return dropped;
}

cli::Exit write_load(const cli::Arguments& arguments) {
  Shape shape;
  std::vector<std::string> words;
  cli::Options options{load_usage};
  options.add_positional([&](const std::string& word) { words.push_back(word); });
  options.add_number("flows", "which take turns (default: 10000, or 100 for ippms)", shape.flows, 1,
                     UINT32_MAX);
  options.add_number("points", "(default: 2)", shape.points, 2, 26);
  options.add_duration("gap", "between packets (default: 1us)", shape.gap, 1us, 1s);
  if (!options.parse(arguments)) return cli::Exit::done;
  if (words.size() != 3) throw UsageError("give FOLDER, PACKETS and passive or ippms");
  shape.packets = cli::Options::parse_number(words[1], 1, UINT32_MAX);
  shape.signed_packets = words[2] == "ippms";
  if (shape.flows == 0) shape.flows = shape.signed_packets ? 100 : 10'000;
  fmt::print("{}\n", write_captures(words[0], shape));
  return cli::Exit::done;
}

}  // namespace

int main(int argc, char** argv) { return cli::run("spanwise-load", argc, argv, write_load); }
