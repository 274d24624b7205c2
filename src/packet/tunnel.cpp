// Tunnels and remote mirrors.
#include <charconv>

#include "headers.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::packet {

// RFC 2784 and 2890.
Header gre(Cursor& in) {
  const std::uint16_t flags = in.u16();
  const std::uint16_t type = in.u16();
  if ((flags & 0x4007) != 0) return Header::none;  // source routing, or PPTP's version
  const bool numbered = (flags & 0x1000) != 0;
  in.skip(4 * static_cast<std::size_t>(std::popcount(flags & 0xB000U)));
  // ERSPAN I is told from II only by having no sequence number.
  if (type == 0x88BE) return numbered ? Header::erspan_2 : Header::ethernet;
  return type == 0x22EB ? Header::erspan_3 : after_ethertype(type);
}

// draft-foschiano-erspan, section 4.3.
Header erspan_3(Cursor& in) {
  const std::uint16_t flags = in.skip(10).u16();
  if ((flags & 1) != 0) in.skip(8);
  const int frame_type = flags >> 10 & 0x1F;
  return frame_type == 0 ? Header::ethernet : frame_type == 2 ? Header::ip : Header::none;
}

// RFC 7348, and VXLAN-GPE's next protocol.
Header vxlan(Cursor& in) {
  const std::uint8_t flags = in.u8();
  const std::uint8_t next = in.skip(2).u8();
  in.skip(4);
  if ((flags & 0x08) == 0) return Header::none;
  if ((flags & 0x04) == 0 || next == 3) return Header::ethernet;
  return next == 1 || next == 2 ? Header::ip : Header::none;
}

// RFC 8926.
Header geneve(Cursor& in) {
  const std::size_t first = in.u8();
  const std::uint16_t type = in.skip(1).u16();
  const Header next = after_ethertype(type);
  if (first >> 6 != 0 || next == Header::none) return Header::none;
  in.skip(4 + 4 * first);
  return next;
}

// 3GPP TS 29.281.
Header gtp(Cursor& in) {
  constexpr std::uint8_t user_data = 0xFF;
  const std::uint8_t flags = in.u8();
  if (flags >> 4 != 3 || in.u8() != user_data) return Header::none;
  in.skip(6);
  if ((flags & 0x07) == 0) return Header::ip;
  std::uint8_t extension = in.skip(3).u8();
  while ((flags & 0x04) != 0 && extension != 0) {
    const std::size_t words = in.u8();
    if (words == 0) return Header::malformed;
    extension = in.skip(4 * words - 2).u8();
  }
  return Header::ip;
}

Header tzsp(Cursor& in) {
  constexpr std::uint8_t padding = 0;
  constexpr std::uint8_t end = 1;
  if (in.u8() != 1 || in.u8() > 1 || in.u16() != 1) return Header::none;
  for (std::uint8_t tag = in.u8(); in.ok() && tag != end; tag = in.u8()) {
    if (tag != padding) in.skip(in.u8());
  }
  return Header::ethernet;
}

TunnelPorts::TunnelPorts()
    : ports_{{4789, Tunnel::vxlan},  {8472, Tunnel::vxlan}, {4790, Tunnel::vxlan},
             {6081, Tunnel::geneve}, {2152, Tunnel::gtp},   {6635, Tunnel::mpls},
             {4754, Tunnel::gre},    {37008, Tunnel::tzsp}} {
  index_ports();
}

void TunnelPorts::index_ports() {
  is_tunnel_.reset();
  for (const auto& [port, tunnel] : ports_) is_tunnel_.set(port);
}

void TunnelPorts::configure(std::string_view setting) {
  constexpr std::array<std::string_view, 6> names{"vxlan", "geneve", "gtp", "mpls", "gre", "tzsp"};
  const std::vector<std::string> parts = split(setting, '=');
  const auto* const name = std::ranges::find(names, parts.front());
  const std::string& value = parts.back();
  std::uint16_t port = 0;
  const auto* const end = std::from_chars(value.data(), value.data() + value.size(), port).ptr;
  const bool is_port = port != 0 && end == value.data() + value.size();
  if (parts.size() != 2 || name == names.end() || (!is_port && value != "off")) {
    throw UsageError(
        "'{}' is not a tunnel setting: write KIND=PORT or KIND=off, where KIND is vxlan, geneve, "
        "gtp, mpls, gre or tzsp",
        setting);
  }
  const auto tunnel = static_cast<Tunnel>(name - names.begin());
  std::erase_if(ports_,
                [&](auto old) { return is_port ? old.first == port : old.second == tunnel; });
  if (is_port) ports_.emplace_back(port, tunnel);
  index_ports();
}

}  // namespace spanwise::packet
