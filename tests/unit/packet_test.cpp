#include <gtest/gtest.h>
#include <tins/ethernetII.h>
#include <tins/ip.h>
#include <tins/rawpdu.h>
#include <tins/tcp.h>

#include <numeric>
#include <random>

#include "simulator/encapsulations.hpp"
#include "simulator/wire.hpp"
#include "spanwise/packet/reassembler.hpp"
#include "spanwise/packet/tcp.hpp"
#include "support/process.hpp"
#include "support/short_way.hpp"

namespace spanwise::test {
namespace {

using capture::LinkType;
using packet::Outcome;

struct Decoded {
  explicit Decoded(sim::Buffer frame, LinkType link = LinkType::raw, std::size_t cut = SIZE_MAX,
                   const packet::TunnelPorts& tunnels = {})
      : wire_length(static_cast<std::uint32_t>(frame.size())),
        bytes(frame.begin(),
              frame.begin() + static_cast<std::ptrdiff_t>(std::min(cut, frame.size()))),
        outcome(packet::decode({{}, bytes, wire_length, 0, link}, tunnels, packet)) {
    EXPECT_TRUE(short_way_agrees({{}, bytes, wire_length, 0, link}, tunnels));
  }

  std::uint32_t wire_length;
  sim::Buffer bytes;
  packet::Packet packet;
  Outcome outcome;
};

sim::Buffer udp_packet(bool ipv6, std::size_t size = 5) {
  sim::Datagram datagram{.ipv6 = ipv6, .ttl = 57, .dscp = 46, .payload = sim::Buffer(size, 0xAB)};
  if (ipv6) {
    datagram.source = "2001:db8::1";
    datagram.destination = "2001:db8::2";
  }
  return sim::ip_packets(datagram).front();
}

class Encapsulated : public testing::TestWithParam<sim::Encapsulation> {};

TEST_P(Encapsulated, YieldsExactlyTheInnerPacket) {
  for (const bool ipv6 : {false, true}) {
    const sim::Buffer ip = udp_packet(ipv6);
    const Decoded decoded{GetParam().wrap(ip), GetParam().link};
    ASSERT_EQ(decoded.outcome, Outcome::ip);
    EXPECT_TRUE(std::ranges::equal(decoded.packet.bytes, ip));
    EXPECT_EQ(describe(decoded.packet.flow), ipv6 ? "UDP [2001:db8::1]:40000 > [2001:db8::2]:9000"
                                                  : "UDP 192.0.2.1:40000 > 198.51.100.1:9000");
    EXPECT_EQ(decoded.packet.ttl, 57);
    EXPECT_EQ(decoded.packet.dscp, 46);
    EXPECT_EQ(decoded.packet.payload_length, 13U);
  }
}

TEST_P(Encapsulated, CutAnywhereStaysInsideTheFrame) {
  const sim::Buffer frame = GetParam().wrap(udp_packet(true));
  for (std::size_t cut = 0; cut < frame.size(); ++cut) {
    const Decoded decoded{frame, GetParam().link, cut};
    const Bytes payload = decoded.packet.payload;
    EXPECT_NE(decoded.outcome, Outcome::too_deep);
    EXPECT_TRUE(payload.empty() || &payload.back() <= &decoded.bytes.back()) << cut;
  }
}

INSTANTIATE_TEST_SUITE_P(All, Encapsulated, testing::ValuesIn(encapsulations()),
                         [](const auto& each) { return each.param.name; });

// The frames above are our own reading of each specification, so a second reader checks them.
TEST(Encapsulations, AreReadTheSameWayByTshark) {
  const Folder folder;
  std::string expected;
  std::string names;
  for (const sim::Encapsulation& each : encapsulations()) {
    sim::PcapFile{folder / each.name, each.link}.add(Time{1s}, each.wrap(udp_packet(false, 100)));
    names += " " + each.name;
    expected += "198.51.100.1\t9000\n";
  }
  EXPECT_EQ(shell("mergecap -a -w all" + names +
                      "; tshark -r all -d mpls.label==33,pwethcw -d mpls.label==34,pwethnocw -T "
                      "fields -E occurrence=l -e ip.dst -e udp.dstport",
                  folder.path()),
            expected);
}

TEST(Decode, AgreesWithLibtinsOnRandomTcpOverIpWithOptions) {
  std::mt19937 random{1};
  const auto any = [&] { return static_cast<std::uint16_t>(random()); };
  for (int i = 0; i < 500; ++i) {
    Tins::IP ip{Tins::IPv4Address{static_cast<std::uint32_t>(random())},
                Tins::IPv4Address{static_cast<std::uint32_t>(random() | 1)}};
    ip.id(any());
    if (i % 2 == 0) ip.stream_identifier(any());
    Tins::TCP tcp{any(), any()};
    tcp.seq(static_cast<std::uint32_t>(random()));
    tcp.mss(any());
    Tins::EthernetII frame =
        Tins::EthernetII{} / ip / tcp / Tins::RawPDU{sim::Buffer(any() % 100U, 1)};

    const Decoded decoded{frame.serialize(), LinkType::ethernet};
    const packet::TcpHeader header = packet::read_tcp(decoded.packet.payload);
    EXPECT_EQ(format_address(decoded.packet.flow.source, packet::Family::ipv4),
              ip.src_addr().to_string());
    EXPECT_EQ(decoded.packet.id, ip.id());
    EXPECT_EQ(decoded.packet.flow.destination_port, tcp.dport());
    EXPECT_EQ(decoded.packet.payload_length, frame.rfind_pdu<Tins::TCP>().size());
    EXPECT_EQ(header.sequence, tcp.seq());
    EXPECT_EQ(header.mss, tcp.mss());
  }
}

TEST(Decode, StepsOverIpv6ExtensionHeaders) {
  const Decoded decoded{hex("60000000 002c 00 40" + std::string(64, '2') +
                            "3c00 010400000000"                  // hop-by-hop
                            "3301 010c000000000000000000000000"  // destination options
                            "1101 0000 00000001 00000001"        // authentication
                            "0001 0002 0008 0000")};
  EXPECT_EQ(decoded.packet.flow.protocol, 17);
  EXPECT_EQ(decoded.packet.flow.destination_port, 2);
  EXPECT_EQ(decoded.packet.payload_length, 8U);
}

TEST(Decode, TakesTheLengthOfAnOffloadedSegmentFromTheFrame) {
  for (const bool ipv6 : {false, true}) {
    sim::Buffer ip = udp_packet(ipv6);
    ip.resize(100'000);
    store<std::uint16_t>(ip, ipv6 ? 4 : 2, 0);
    EXPECT_EQ(Decoded(ip, LinkType::raw, 128).packet.length, 100'000U);
  }
}

TEST(Decode, NamesWhatIsWrong) {
  EXPECT_EQ(Decoded(hex("44000014 00000000 4011 0000 0a000001 0a000002")).outcome,
            Outcome::malformed);
  EXPECT_EQ(Decoded(udp_packet(false), LinkType::raw, 19).outcome, Outcome::cut_short);
  EXPECT_EQ(Decoded(hex("ffffffffffff 020000000001 0806 0001"), LinkType::ethernet).outcome,
            Outcome::not_ip);
  EXPECT_EQ(Decoded(udp_packet(false), LinkType{127}).outcome, Outcome::unknown_link);
}

TEST(Decode, CapsNesting) {
  sim::Buffer ip = udp_packet(false);
  for (int depth = 2; depth <= packet::max_nesting + 1; ++depth) {
    const sim::Buffer frame = encapsulation("IpInIp").wrap(ip);
    ip.assign(frame.begin() + 14, frame.end());
    EXPECT_EQ(Decoded{ip}.outcome, depth <= packet::max_nesting ? Outcome::ip : Outcome::too_deep);
  }
}

TEST(Decode, OpensTunnelsOnTheConfiguredPorts) {
  sim::Buffer frame = encapsulation("Vxlan").wrap(udp_packet(false));
  const auto port_with = [&](const char* setting) {
    packet::TunnelPorts tunnels;
    tunnels.configure(setting);
    return Decoded{frame, LinkType::ethernet, SIZE_MAX, tunnels}.packet.flow.destination_port;
  };
  EXPECT_EQ(port_with("vxlan=off"), 4789);
  store<std::uint16_t>(frame, 36, 5000);
  EXPECT_EQ(port_with("gtp=off"), 5000);
  EXPECT_EQ(port_with("vxlan=5000"), 9000);
}

TEST(Reassembler, RestoresADatagramFromFragmentsInAnyOrderAndWithCopies) {
  sim::Datagram datagram{.ip_id = 9, .payload = sim::Buffer(1400)};
  std::iota(datagram.payload.begin(), datagram.payload.end(), 0);
  const sim::Buffer whole = sim::ip_packets(datagram).front();
  datagram.mtu = 576;
  const std::vector<sim::Buffer> fragments = sim::ip_packets(datagram);

  packet::Reassembler reassembler;
  for (const std::size_t i : {2, 0, 0}) {
    Decoded part{fragments.at(i)};
    EXPECT_FALSE(reassembler.add(Time{}, part.packet));
  }
  Decoded last{fragments.at(1)};
  ASSERT_TRUE(reassembler.add(Time{}, last.packet));
  EXPECT_EQ(last.packet.length, whole.size());
  EXPECT_TRUE(std::ranges::equal(last.packet.payload, slice(whole, 20)));
}

}  // namespace
}  // namespace spanwise::test
