#include "spanwise/ippms/controller.hpp"

#include <arpa/inet.h>
#include <fmt/format.h>

#include "spanwise/base/error.hpp"
#include "spanwise/base/number.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/packet/flow.hpp"

namespace spanwise::ippms {
namespace {

using Ids = std::vector<ControllerId>;
using packet::Family;

ControllerId make_id(ControllerFormat format, Bytes value) {
  ControllerId id{format, {}};
  std::ranges::copy(slice(value, 0, id.value.size()), id.value.begin());
  return id;
}

Ids parse_operator(std::string_view text) {
  const std::vector<std::string> parts = split(text, '/');
  if (parts.size() != 2 || parts[0].empty() || parts[0].size() > 6 || parts[1].size() != 3)
    return {};
  return {make_id(ControllerFormat::operator_code,
                  as_bytes(fmt::format("{:<6}/{}", parts[0], parts[1])))};
}

Ids parse_enterprise(std::string_view text) {
  std::uint32_t number = 0;
  if (!read_number(text, number)) return {};
  ControllerId id{ControllerFormat::enterprise, {}};
  store(id.value, 0, number);
  return {id};
}

Ids parse_proprietary(std::string_view text) {
  ControllerId id{ControllerFormat::proprietary, {}};
  if (text.size() % 2 != 0 || text.size() > 2 * id.value.size()) return {};
  for (std::size_t i = 0; i < text.size() / 2; ++i) {
    if (!read_number(text.substr(2 * i, 2), id.value[i], 16)) return {};
  }
  return {id};
}

Ids parse_endpoint(std::uint8_t protocol, std::string_view text) {
  const std::size_t colon = text.rfind(':');
  std::uint16_t port = 0;
  if (colon == std::string_view::npos || !read_number(text.substr(colon + 1), port)) return {};
  const bool ipv6 = text.starts_with('[');
  const std::string host{ipv6 ? text.substr(1, colon - 2) : text.substr(0, colon)};
  std::array<std::uint8_t, 19> bytes{};
  if (inet_pton(ipv6 ? AF_INET6 : AF_INET, host.c_str(), bytes.data()) != 1) return {};
  const std::size_t size = ipv6 ? 16 : 4;
  store(bytes, size, protocol);
  store(bytes, size + 1, port);
  if (!ipv6) return {make_id(ControllerFormat::ipv4, bytes)};
  return {make_id(ControllerFormat::ipv6_start, bytes),
          make_id(ControllerFormat::ipv6_end, slice(bytes, 10))};
}

/// `rest` holds the protocol and the port.
std::string describe_endpoint(const std::string& host, Bytes rest) {
  Cursor in{rest};
  const std::uint8_t protocol = in.u8();
  const std::string name = protocol == packet::protocol::udp   ? "udp"
                           : protocol == packet::protocol::tcp ? "tcp"
                                                               : std::to_string(protocol);
  return fmt::format("{}:{}:{}", name, host, in.u16());
}

std::string describe_operator(Bytes value) {
  std::string text{as_text(value)};
  std::erase_if(text, [](char letter) { return letter == ' ' || letter == '\0'; });
  return "operator:" + printable(text);
}

}  // namespace

std::vector<ControllerId> parse_controller(std::string_view text) {
  const std::string_view kind = text.substr(0, text.find(':'));
  const std::string_view rest = text.substr(std::min(kind.size() + 1, text.size()));
  std::uint8_t protocol = 0;
  Ids ids;
  if (kind == "operator") ids = parse_operator(rest);
  if (kind == "enterprise") ids = parse_enterprise(rest);
  if (kind == "proprietary") ids = parse_proprietary(rest);
  if (kind == "udp") ids = parse_endpoint(packet::protocol::udp, rest);
  if (kind == "tcp") ids = parse_endpoint(packet::protocol::tcp, rest);
  if (read_number(kind, protocol)) ids = parse_endpoint(protocol, rest);
  if (ids.empty()) {
    throw UsageError(
        "'{}' is not a controller identity: write operator:ACME/DEU, enterprise:32473, "
        "udp:192.0.2.1:862, tcp:[2001:db8::1]:862 or proprietary:HEX",
        text);
  }
  return ids;
}

std::string describe(const ControllerId& id) {
  const Bytes value = id.value;
  switch (id.format) {
    case ControllerFormat::operator_code: return describe_operator(value);
    case ControllerFormat::enterprise: return fmt::format("enterprise:{}", Cursor{value}.u32());
    case ControllerFormat::ipv4:
      return describe_endpoint(format_address(packet::make_address(value), Family::ipv4),
                               slice(value, 4));
    case ControllerFormat::ipv6_start:
      return fmt::format("ipv6-start:{:02x}", fmt::join(value, ""));
    case ControllerFormat::ipv6_end: return fmt::format("ipv6-end:{:02x}", fmt::join(value, ""));
    default: return fmt::format("proprietary:{:02x}", fmt::join(value, ""));
  }
}

std::vector<std::string> Controller::identities() const {
  const auto& start = latest_[static_cast<std::size_t>(ControllerFormat::ipv6_start)];
  const auto& end = latest_[static_cast<std::size_t>(ControllerFormat::ipv6_end)];
  std::vector<std::string> texts;
  for (const std::optional<ControllerId>& id : latest_) {
    if (id && !(start && end && (id == start || id == end))) texts.push_back(describe(*id));
  }
  if (start && end) {
    packet::Address address = packet::make_address(start->value);
    std::ranges::copy(slice(end->value, 0, 6), address.begin() + 10);
    texts.push_back(describe_endpoint(fmt::format("[{}]", format_address(address, Family::ipv6)),
                                      slice(end->value, 6)));
  }
  return texts;
}

}  // namespace spanwise::ippms
