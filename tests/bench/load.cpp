// spanwise-load FOLDER PACKETS passive|ippms [FLOWS]: writes the benchmark's a.pcap and b.pcap, and
// prints how many packets it dropped between them.
//
// 94-byte UDP frames at a million a second over 10,000 flows (100 for ippms), one router and 500 to
// 500.9 us apart. One packet in a thousand is dropped, but none within 10 ms of either end.
#include <fmt/core.h>

#include <random>

#include "simulator/wire.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/cli/options.hpp"

namespace {

using namespace spanwise;

constexpr std::size_t ip_at = 14;
constexpr std::size_t udp_at = 34;
constexpr std::size_t payload_at = 42;

/// The checksums stay zero, as on a sender that leaves them to its adapter.
void address(sim::Buffer& frame, std::uint64_t flow, std::uint64_t round) {
  store(frame, ip_at + 4, static_cast<std::uint16_t>(round));
  store<std::uint16_t>(frame, ip_at + 10, 0);
  store(frame, ip_at + 12, static_cast<std::uint32_t>(0xC612'0000 + flow / 10));
  store(frame, ip_at + 16, static_cast<std::uint32_t>(0xC613'0000 + flow % 100));
  store(frame, udp_at, static_cast<std::uint16_t>(20'000 + flow % 10'000));
  store<std::uint16_t>(frame, udp_at + 6, 0);
}

cli::Exit write_load(const cli::Arguments& arguments) {
  if (arguments.size() < 3)
    throw Error("usage: spanwise-load FOLDER PACKETS passive|ippms [FLOWS]");
  const std::uint64_t packets = cli::Options::parse_number(arguments[1], 1, UINT32_MAX);
  const bool signed_packets = arguments[2] == "ippms";
  const std::uint64_t flows = arguments.size() > 3
                                  ? cli::Options::parse_number(arguments[3], 1, packets)
                              : signed_packets ? 100
                                               : 10'000;
  sim::PcapFile a{arguments[0] + "/a.pcap"};
  sim::PcapFile b{arguments[0] + "/b.pcap"};
  sim::Buffer frame = sim::in_ethernet(sim::ip_packets({.payload = sim::Buffer(52)}).front());
  std::mt19937_64 random{packets};
  std::uint64_t dropped = 0;
  for (std::uint64_t i = 0; i < packets; ++i) {
    const Time time = sim::Scenario{}.start + 1us * static_cast<std::int64_t>(i);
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
    frame[ip_at + 8] = 64;
    a.add(time, frame);
    const bool drop = i > 10'000 && i + 10'000 < packets && random() % 1000 == 0;
    dropped += drop ? 1 : 0;
    frame[ip_at + 8] = 63;
    if (!drop) b.add(time + 500us + Duration{random() % 900}, frame);
  }
  fmt::print("{}\n", dropped);
  return cli::Exit::done;
}

}  // namespace

int main(int argc, char** argv) { return cli::run("spanwise-load", argc, argv, write_load); }
