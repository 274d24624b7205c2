// From a frame to its innermost IP packet, through every link header, tag and tunnel.
#pragma once

#include <bitset>
#include <string_view>
#include <vector>

#include "spanwise/capture/frame.hpp"
#include "spanwise/packet/flow.hpp"

namespace spanwise::packet {

/// Headers that one frame may hold before its innermost packet. A stack of tags or labels is one.
inline constexpr int max_nesting = 24;

struct Fragment {
  std::uint32_t offset = 0;
  bool more = false;

  bool is_part() const { return more || offset != 0; }
};

/// A view into the frame. Lengths are those on the wire; the views hold what was captured of them,
/// and never padding, an FCS or a trailer.
struct Packet {
  Flow flow;
  std::uint8_t ttl = 0;
  std::uint8_t dscp = 0;
  std::uint32_t id = 0;  ///< IPv4's identification, or that of an IPv6 fragment header
  Fragment fragment;
  std::uint32_t length = 0;
  std::uint32_t payload_length = 0;
  Bytes bytes;    ///< from the IP header on
  Bytes payload;  ///< after the IP header and its options or extensions
};

enum class Outcome : std::uint8_t {
  ip,            ///< the packet is set
  not_ip,        ///< if the frame is Ethernet, the packet holds its addresses and payload
  cut_short,     ///< the capture ends inside a header
  malformed,     ///< a header contradicts itself
  too_deep,      ///< more than max_nesting headers
  unknown_link,  ///< see is_supported
};

enum class Tunnel : std::uint8_t { vxlan, geneve, gtp, mpls, gre, tzsp };

/// The UDP destination ports on which tunnels are opened: the registered ones, to begin with.
class TunnelPorts {
 public:
  /// Applies "vxlan=8473" (one more port) or "vxlan=off". Throws UsageError.
  void configure(std::string_view setting);

  TunnelPorts();

  bool contains(std::uint16_t port) const { return is_tunnel_[port]; }

  const Tunnel* find(std::uint16_t port) const {
    if (!contains(port)) return nullptr;
    for (const auto& [known, tunnel] : ports_) {
      if (known == port) return &tunnel;
    }
    return nullptr;
  }

 private:
  void index_ports();

  std::vector<std::pair<std::uint16_t, Tunnel>> ports_;
  std::bitset<65536> is_tunnel_;
};

bool is_supported(capture::LinkType link);

/// Where a tunnel holds neither IP nor Ethernet, the tunnel's own packet is the innermost.
Outcome decode(const capture::Frame& frame, const TunnelPorts& tunnels, Packet& packet);

/// A kind of the usual frame: unfragmented TCP or UDP in IP in Ethernet, with no options,
/// extensions or tunnel.
struct Usual {
  Family family;
  std::uint8_t protocol;
};

inline constexpr std::array<Usual, 4> usual_kinds{{{Family::ipv4, protocol::udp},
                                                   {Family::ipv4, protocol::tcp},
                                                   {Family::ipv6, protocol::udp},
                                                   {Family::ipv6, protocol::tcp}}};

/// As `decode`, but false for any other frame. Each kind has its own code, and so has what is
/// inlined behind it.
template <Usual Kind>
bool decode_usual(const capture::Frame& frame, const TunnelPorts& tunnels, Packet& packet);

/// Goes on from a packet that was put together from fragments: reads its ports, opens its tunnels.
Outcome decode_payload(const TunnelPorts& tunnels, Packet& packet);

}  // namespace spanwise::packet
