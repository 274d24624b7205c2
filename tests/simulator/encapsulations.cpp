#include "simulator/encapsulations.hpp"

#include "simulator/wire.hpp"

namespace spanwise::test {
namespace {

using capture::LinkType;
using sim::Buffer;
using sim::in_ethernet;
using Wrap = std::function<Buffer(const Buffer&)>;

constexpr std::string_view macs = "020000000002 020000000001 ";

bool is_ipv6(const Buffer& ip) { return ip.front() >> 4 == 6; }

/// A header in which TTTT stands for the packet's EtherType, PPPP for its PPP protocol, and NN for
/// its IP protocol number.
Wrap after(const std::string& header) {
  return [header](const Buffer& ip) {
    std::string digits = header;
    const auto put = [&](std::string_view mark, const char* v4, const char* v6) {
      const std::size_t at = digits.find(mark);
      if (at != std::string::npos) digits.replace(at, mark.size(), is_ipv6(ip) ? v6 : v4);
    };
    put("TTTT", "0800", "86dd");
    put("PPPP", "0021", "0057");
    put("NN", "04", "29");
    return join(hex(digits), ip);
  };
}

Wrap on_ethernet(const std::string& header) { return after(std::string{macs} + header); }

/// A header that is followed by an Ethernet frame.
Wrap bridged(const std::string& header) { return after(header + std::string{macs} + "TTTT"); }

Buffer in_ipv4(std::uint8_t protocol, const Buffer& payload) {
  Buffer packet = join(hex("45 00 0000 1234 4000 fe 00 0000 0a000001 0a000002"), payload);
  store(packet, 2, static_cast<std::uint16_t>(packet.size()));
  store(packet, 9, protocol);
  return in_ethernet(packet);
}

Wrap over_ip(std::uint8_t protocol, const Wrap& inner) {
  return [=](const Buffer& ip) { return in_ipv4(protocol, inner(ip)); };
}

Wrap over_udp(std::uint16_t port, const Wrap& inner) {
  return [=](const Buffer& ip) {
    Buffer datagram = join(hex("c000 0000 0000 0000"), inner(ip));
    store(datagram, 2, port);
    store(datagram, 4, static_cast<std::uint16_t>(datagram.size()));
    return in_ipv4(17, datagram);
  };
}

/// Fills in a length field at `offset` that counts the bytes from `from` on.
Wrap with_length(std::size_t offset, std::size_t from, const Wrap& inner) {
  return [=](const Buffer& ip) {
    Buffer bytes = inner(ip);
    store(bytes, offset, static_cast<std::uint16_t>(bytes.size() - from));
    return bytes;
  };
}

Buffer nflog(const Buffer& ip) {
  Buffer frame = join(hex("02000000 0800 0100 00000100 0500 0a00 78000000 0000 0900"), ip);
  frame[0] = is_ipv6(ip) ? 10 : 2;
  store(frame, 20, reorder(static_cast<std::uint16_t>(ip.size() + 4)));
  return frame;
}

std::vector<sim::Encapsulation> make_all() {
  const std::string segment = "20010db8ffff00000000000000000001";
  const LinkType ethernet = LinkType::ethernet;
  return {
      {"Ethernet", ethernet, in_ethernet},
      {"FcsAndTrailer", ethernet,
       [](const Buffer& ip) {
         return join(in_ethernet(ip), hex("deadbeef 0102030405060708090a0b0c"));
       }},
      {"StackedVlans", ethernet, on_ethernet("88a8 0064 9100 0001 8100 00c8 TTTT")},
      {"VnTag", ethernet, on_ethernet("8926 80010002 8100 0005 TTTT")},
      {"Snap", ethernet, on_ethernet("0200 aaaa03 000000 TTTT")},
      {"Mpls", ethernet, on_ethernet("8847 00010040 00020140")},
      {"PseudowireWithControlWord", ethernet,
       on_ethernet("8847 00021140 00000007 020000000004 020000000003 TTTT")},
      {"Pseudowire", ethernet, on_ethernet("8847 00022140 001122334455 001122334466 TTTT")},
      {"PseudowireToMacLikeIp", ethernet,
       on_ethernet("8847 00022140 4c5e0c112233 6c3b6b112233 TTTT")},
      {"MplsInUdp", ethernet, over_udp(6635, after("00020140"))},
      {"Pppoe", ethernet, with_length(18, 20, on_ethernet("8864 1100 0001 0000 PPPP"))},
      {"Gre", ethernet, over_ip(47, after("b000 TTTT 00000000 0000002a 00000001"))},
      {"GreBridge", ethernet, over_ip(47, bridged("0000 6558"))},
      {"Erspan1", ethernet, over_ip(47, bridged("0000 88be"))},
      {"Erspan2", ethernet, over_ip(47, bridged("1000 88be 00000001 10010001 00000000"))},
      {"Erspan3", ethernet,
       over_ip(47, bridged("1000 22eb 00000001 20010001 00000000 0000 0001 0c00000000000000"))},
      {"Vxlan", ethernet, over_udp(4789, bridged("08000000 00002a00"))},
      {"Geneve", ethernet, over_udp(6081, bridged("0200 6558 00002a00 01020301 00000000"))},
      {"Tzsp", ethernet, over_udp(37008, bridged("01 00 0001 00 0a01c8 01"))},
      {"GtpU", ethernet,
       over_udp(2152, with_length(2, 8, after("34ff 0000 00000001 0000 00 85 01 1009 00")))},
      {"IpInIp", ethernet, [](const Buffer& ip) { return in_ipv4(is_ipv6(ip) ? 41 : 4, ip); }},
      {"Srv6", ethernet,
       with_length(18, 54,
                   on_ethernet("86dd 60000000 0000 2b 40" + segment + segment +
                               "NN 02 04 00 00 00 0000" + segment))},
      {"LinuxCooked", LinkType::linux_sll, after("0000 0001 0006 0200000000010000 TTTT")},
      {"LinuxCooked2", LinkType::linux_sll2,
       after("TTTT 0000 00000002 0001 00 06 0200000000010000")},
      {"RawIp", LinkType::raw, after("")},
      {"Loopback", LinkType::null,
       [](const Buffer& ip) { return join(hex(is_ipv6(ip) ? "1e000000" : "02000000"), ip); }},
      {"Ppp", LinkType::ppp, after("ff03 PPPP")},
      {"CiscoHdlc", LinkType::cisco_hdlc, after("0f00 TTTT")},
      {"Nflog", LinkType::nflog, nflog},
  };
}

}  // namespace

Buffer hex(std::string_view digits) {
  std::string compact{digits};
  std::erase(compact, ' ');
  Buffer bytes;
  for (std::size_t i = 0; i < compact.size(); i += 2) {
    bytes.push_back(static_cast<std::uint8_t>(std::stoi(compact.substr(i, 2), nullptr, 16)));
  }
  return bytes;
}

const std::vector<sim::Encapsulation>& encapsulations() {
  static const std::vector<sim::Encapsulation> all = make_all();
  return all;
}

const sim::Encapsulation& encapsulation(std::string_view name) {
  return *std::ranges::find(encapsulations(), name, &sim::Encapsulation::name);
}

}  // namespace spanwise::test
