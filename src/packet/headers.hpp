// One small function per header: each steps over its own bytes and says what follows.
#pragma once

#include "spanwise/packet/decode.hpp"

namespace spanwise::packet {

enum class Header : std::uint8_t {
  ethernet,
  vlan,
  vn_tag,
  llc,
  linux_sll,
  linux_sll2,
  loopback,
  nflog,
  cisco_hdlc,
  ppp,
  ppp_with_direction,
  pppoe,
  mpls,
  ip,  ///< of either version
  gre,
  erspan_2,
  erspan_3,
  vxlan,
  geneve,
  gtp,
  tzsp,
  none,  ///< nothing that leads to an IP packet
  malformed,
};

/// The IEEE's numbers, which GRE and Geneve use too.
constexpr Header after_ethertype(std::uint16_t type) {
  switch (type) {
    case 0x0800:
    case 0x86DD: return Header::ip;
    case 0x8100:
    case 0x88A8:
    case 0x9100:
    case 0x9200: return Header::vlan;
    case 0x8926: return Header::vn_tag;
    case 0x8847:
    case 0x8848: return Header::mpls;
    case 0x8864: return Header::pppoe;
    case 0x880B: return Header::ppp;
    case 0x6558: return Header::ethernet;
    default: return type <= 1500 ? Header::llc : Header::none;
  }
}

// link.cpp
Header vlan(Cursor& in);
Header llc(Cursor& in);
Header linux_sll2(Cursor& in);
Header loopback(Cursor& in);
Header nflog(Cursor& in);
Header ppp(Cursor& in);
Header mpls(Cursor& in, std::size_t uncaptured);

// tunnel.cpp
Header gre(Cursor& in);
Header erspan_3(Cursor& in);
Header vxlan(Cursor& in);
Header geneve(Cursor& in);
Header gtp(Cursor& in);
Header tzsp(Cursor& in);

// ip.cpp
/// `uncaptured` is how many bytes followed `bytes` on the wire. Leaves `packet` alone on failure.
Outcome read_ip(Bytes bytes, std::size_t uncaptured, Packet& packet);

}  // namespace spanwise::packet
