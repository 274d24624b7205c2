#include "spanwise/packet/decode.hpp"

#include "headers.hpp"

namespace spanwise::packet {
namespace {

using capture::LinkType;

Header first_header(LinkType link) {
  switch (link) {
    case LinkType::ethernet: return Header::ethernet;
    case LinkType::null:
    case LinkType::loop: return Header::loopback;
    case LinkType::ppp:
    case LinkType::ppp_hdlc: return Header::ppp;
    case LinkType::ppp_with_direction: return Header::ppp_with_direction;
    case LinkType::pppoe: return Header::pppoe;
    case LinkType::cisco_hdlc: return Header::cisco_hdlc;
    case LinkType::linux_sll: return Header::linux_sll;
    case LinkType::linux_sll2: return Header::linux_sll2;
    case LinkType::nflog: return Header::nflog;
    case LinkType::mpls: return Header::mpls;
    case LinkType::raw:
    case LinkType::raw_legacy:
    case LinkType::raw_openbsd:
    case LinkType::ipv4:
    case LinkType::ipv6: return Header::ip;
  }
  return Header::none;
}

Header header_of(Tunnel tunnel) {
  constexpr std::array headers{Header::vxlan, Header::geneve, Header::gtp,
                               Header::mpls,  Header::gre,    Header::tzsp};
  return headers[static_cast<std::size_t>(tunnel)];
}

void read_ports(Packet& packet) {
  Flow& flow = packet.flow;
  Cursor in{packet.payload};
  if (has_ports(flow.protocol)) {
    flow.source_port = in.u16();
    flow.destination_port = in.u16();
  } else if (flow.protocol == protocol::icmp || flow.protocol == protocol::icmpv6) {
    const bool v4 = flow.protocol == protocol::icmp;
    const std::uint8_t type = in.u8();
    const std::uint16_t identifier = in.skip(3).u16();
    if (type == (v4 ? 8 : 128)) flow.source_port = identifier;
    if (type == (v4 ? 0 : 129)) flow.destination_port = identifier;
  }
}

/// One frame's way inward.
class Walk {
 public:
  Walk(Bytes bytes, std::size_t uncaptured, const TunnelPorts& tunnels, Packet& packet)
      : in_(bytes), uncaptured_(uncaptured), tunnels_(tunnels), packet_(packet) {}

  [[gnu::noinline]] Outcome from(Header header) {
    for (int depth = 0; depth < max_nesting; ++depth) {
      if (header == Header::ip) {
        const Outcome outcome = read_ip(in_.rest(), uncaptured_, packet_);
        if (outcome != Outcome::ip) return stop(outcome);
        header = enter_payload();
        if (header == Header::none) return Outcome::ip;
      } else {
        header = step(header);
      }
      if (!in_.ok()) return stop(Outcome::cut_short);
      if (header == Header::none) return stop(Outcome::not_ip);
      if (header == Header::malformed) return stop(Outcome::malformed);
    }
    return Outcome::too_deep;
  }

  /// What the packet just read carries, if it is a tunnel.
  Header enter_payload() {
    have_ip_ = true;
    addresses_ = {};
    if (packet_.fragment.offset == 0) read_ports(packet_);
    if (packet_.fragment.is_part()) return Header::none;
    in_ = Cursor{packet_.payload};
    uncaptured_ = packet_.payload_length - packet_.payload.size();
    switch (packet_.flow.protocol) {
      case protocol::udp: {
        const Tunnel* const tunnel = tunnels_.find(packet_.flow.destination_port);
        if (!tunnel) return Header::none;
        in_.skip(8);
        return header_of(*tunnel);
      }
      case protocol::ipv4:
      case protocol::ipv6: return Header::ip;
      case protocol::gre: return Header::gre;
      case protocol::mpls: return Header::mpls;
      case protocol::ethernet: return Header::ethernet;
      default: return Header::none;
    }
  }

 private:
  Header step(Header header) {
    switch (header) {
      case Header::ethernet: addresses_ = in_.take(12); return after_ethertype(in_.u16());
      case Header::vlan: return vlan(in_);
      case Header::vn_tag: return after_ethertype(in_.skip(4).u16());
      case Header::llc: return llc(in_);
      case Header::linux_sll: return after_ethertype(in_.skip(14).u16());
      case Header::linux_sll2: return linux_sll2(in_);
      case Header::loopback: return loopback(in_);
      case Header::nflog: return nflog(in_);
      case Header::cisco_hdlc: return after_ethertype(in_.skip(2).u16());
      case Header::ppp: return ppp(in_);
      case Header::ppp_with_direction: return ppp(in_.skip(1));
      case Header::pppoe: return ppp(in_.skip(6));
      case Header::mpls: return mpls(in_, uncaptured_);
      case Header::gre: return gre(in_);
      case Header::erspan_2: in_.skip(8); return Header::ethernet;
      case Header::erspan_3: return erspan_3(in_);
      case Header::vxlan: return vxlan(in_);
      case Header::geneve: return geneve(in_);
      case Header::gtp: return gtp(in_);
      case Header::tzsp: return tzsp(in_);
      default: return Header::none;
    }
  }

  Outcome stop(Outcome outcome) {
    if (outcome == Outcome::cut_short && uncaptured_ > 0) return outcome;
    // A tunnel that carries no IP and no Ethernet frame either is measured as it is.
    const bool inner_frame = outcome == Outcome::not_ip && !addresses_.empty();
    if (have_ip_ && !inner_frame) return Outcome::ip;
    if (outcome != Outcome::not_ip) return Outcome::malformed;
    packet_ = {};
    packet_.flow.destination = make_address(slice(addresses_, 0, 6));
    packet_.flow.source = make_address(slice(addresses_, 6));
    packet_.payload = in_.rest();
    packet_.length = static_cast<std::uint32_t>(in_.rest().size() + uncaptured_);
    packet_.payload_length = packet_.length;
    return outcome;
  }

  Cursor in_;
  std::size_t uncaptured_;
  const TunnelPorts& tunnels_;
  Packet& packet_;
  Bytes addresses_;
  bool have_ip_ = false;
};

}  // namespace

bool is_supported(LinkType link) { return first_header(link) != Header::none; }

Outcome decode(const capture::Frame& frame, const TunnelPorts& tunnels, Packet& packet) {
  const Header first = first_header(frame.link);
  if (first == Header::none) return Outcome::unknown_link;
  return Walk{frame.bytes, frame.wire_length - frame.bytes.size(), tunnels, packet}.from(first);
}

Outcome decode_payload(const TunnelPorts& tunnels, Packet& packet) {
  Walk walk{{}, 0, tunnels, packet};
  const Header header = walk.enter_payload();
  return header == Header::none ? Outcome::ip : walk.from(header);
}

}  // namespace spanwise::packet
