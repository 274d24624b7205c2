#include "spanwise/observe/identity.hpp"

#include "spanwise/base/hash.hpp"
#include "spanwise/packet/tcp.hpp"

namespace spanwise::observe {
namespace {

namespace protocol = packet::protocol;
using packet::TcpHeader;

constexpr std::uint32_t ports_size = 4;

std::uint64_t hash_of(const packet::Address& address) {
  Cursor in{address, std::endian::little};
  const std::uint64_t first = in.u64();
  return mix(first, in.u64());
}

std::uint64_t flow_hash(const packet::Flow& flow, std::uint64_t source_port, std::uint64_t test) {
  const std::uint64_t rest = test << 44 | std::uint64_t{flow.protocol} << 36 | source_port << 20 |
                             std::uint64_t{flow.destination_port} << 4 |
                             static_cast<std::uint64_t>(flow.family);
  if (flow.family == packet::Family::ipv4) {
    const auto number = [](const packet::Address& address) -> std::uint64_t {
      return std::bit_cast<std::array<std::uint32_t, 4>>(address)[0];
    };
    return mix(mix(number(flow.source) << 32 | number(flow.destination), 0), rest);
  }
  return mix(hash_of(flow.source) ^ rest, hash_of(flow.destination));
}

class Digester {
 public:
  Digester(const packet::Packet& packet, std::uint32_t depth, Flags<Field> ignored)
      : packet_(packet), bytes_(slice(packet.payload, 0, depth)), ignored_(ignored) {
    const bool has_id = packet.flow.family == packet::Family::ipv4 && !ignored.has(Field::ip_id);
    header_ = (has_id ? packet.id << 8 : 0) | packet.flow.protocol;
  }

  std::uint64_t digest() const {
    switch (packet_.flow.protocol) {
      case protocol::udp:
      case protocol::udp_lite:
      case protocol::dccp: return from(8, packet_.payload_length);
      case protocol::sctp: return from(12, packet_.payload_length);
      case protocol::tcp: return tcp();
      case protocol::icmp:
      case protocol::icmpv6: return icmp();
      default: return from(0, packet_.payload_length);
    }
  }

 private:
  /// The header's fields, 40 bits of `more`, and the bytes from `offset` on.
  std::uint64_t from(std::size_t offset, std::uint64_t more) const {
    const Bytes bytes = ignored_.has(Field::payload) ? Bytes{} : slice(bytes_, offset);
    return mix(hash_bytes(bytes), more << 24 | header_);
  }

  std::uint64_t tcp() const {
    const TcpHeader tcp = packet::read_tcp(bytes_);
    if (tcp.size == 0) return from(SIZE_MAX, packet_.payload_length) >> 16;
    // Middleboxes edit a SYN's options, and with them its length and how much of its data is seen.
    if ((tcp.flags & TcpHeader::syn) != 0) {
      return from(SIZE_MAX, tcp.flags & (TcpHeader::syn | TcpHeader::ack)) >> 16;
    }
    // Offload gives PSH, FIN and CWR to only one of a segment's wire packets.
    const bool has_data = packet_.payload_length > tcp.size;
    const std::uint64_t flags = has_data ? 0x100 : tcp.flags & 0x17;
    // Receive offload merges packets whose windows differ.
    const std::uint64_t window = ignored_.has(Field::tcp_window) || has_data ? 0 : tcp.window;
    // Duplicate acknowledgements differ only here, and a length survives a shift of the numbers.
    const std::uint64_t sacked = has_data ? 0 : tcp.sacked % 32'749;
    const std::uint64_t stamps = ignored_.has(Field::tcp_timestamps) ? 0 : tcp.timestamps;
    const std::uint64_t burst = stamps == 0 ? 0 : mix(0, stamps) | std::uint64_t{1} << 63;
    return burst >> 48 << 48 |
           (from(tcp.size, sacked << 25 | window << 9 | flags) ^ burst << 16) >> 16;
  }

  std::uint64_t icmp() const {
    Cursor in{bytes_};
    const std::uint16_t type_and_code = in.u16();
    const int type = type_and_code >> 8;
    const bool v6 = packet_.flow.protocol == protocol::icmpv6;
    const bool error = v6 ? type < 128 : (type >= 3 && type <= 5) || type == 11 || type == 12;
    const std::uint64_t more = std::uint64_t{packet_.payload_length} << 16 | type_and_code;
    // NAT rewrites a query's identifier, and the packet that an error quotes but for its IP id.
    if (!error) return from(6, more);
    return mix(from(SIZE_MAX, more), v6 ? 0 : in.skip(10).u16());
  }

  const packet::Packet& packet_;
  Bytes bytes_;
  Flags<Field> ignored_;
  std::uint64_t header_;
};

}  // namespace

std::string_view name(Field field) {
  constexpr std::array<std::string_view, 4> names{"IP identification", "TCP window",
                                                  "TCP timestamps", "payload"};
  return names[static_cast<std::size_t>(field)];
}

std::uint64_t passive_digest(const packet::Packet& packet, std::uint32_t depth,
                             Flags<Field> ignored) {
  return Digester{packet, depth, ignored}.digest();
}

std::uint64_t hash_of(const packet::Flow& flow) { return flow_hash(flow, flow.source_port, 0); }

std::uint64_t signature_digest(const ippms::Signature& signature) {
  return mix(mix(signature.sequence, signature.timestamp), signature.flow_id);
}

void seal(Observation& observation, std::uint32_t depth) {
  seal(observation, observation.flow, depth);
}

void seal(Observation& observation, const packet::Flow& given, std::uint32_t depth) {
  packet::Flow flow = given;
  if (depth < TcpHeader::least_read) [[unlikely]] {
    observation.traits.reset(Trait::tcp);
    const std::uint32_t needed = packet::has_ports(flow.protocol) ? ports_size : 6;
    if (depth < needed) flow.source_port = flow.destination_port = 0;
  }
  observation.flow = flow;
  if (!observation.is(Trait::by_signature)) {
    if (observation.is(Trait::tcp)) observation.traits.reset(Trait::test);
    observation.flow_hash = hash_of(flow);
    return;
  }
  const ippms::Signature& signature = observation.signature;
  observation.traits.reset(Trait::tcp);
  observation.digest = signature_digest(signature);
  // STAMP may have no session number, so there the source port must tell senders apart.
  const std::uint16_t port = observation.is(Trait::stamp) ? flow.source_port : 0;
  observation.flow_hash = flow_hash(flow, port, signature.flow_id + 1U);
}

}  // namespace spanwise::observe
