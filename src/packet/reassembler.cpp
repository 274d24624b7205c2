#include "spanwise/packet/reassembler.hpp"

#include "spanwise/base/hash.hpp"

namespace spanwise::packet {
namespace {

/// The TTL is part of it because a mirror of both sides of a router shows each datagram twice.
std::uint64_t key_of(const Packet& packet) {
  const Flow& flow = packet.flow;
  const std::uint64_t fields = std::uint64_t{packet.id} << 16 | flow.protocol << 8U | packet.ttl;
  return hash_bytes(flow.source, hash_bytes(flow.destination, fields));
}

}  // namespace

void Reassembler::Datagram::insert(const Packet& fragment) {
  const std::uint32_t from = fragment.fragment.offset;
  const std::pair range{from, from + fragment.payload_length};
  const auto place = std::ranges::lower_bound(received, range);
  if (place != received.end() && *place == range) return;
  received.insert(place, range);

  const auto have = static_cast<std::uint32_t>(from + fragment.payload.size());
  if (have < range.second) captured = std::min(captured, have);
  if (from < captured) {
    payload.resize(std::max<std::size_t>(payload.size(), have));
    std::ranges::copy(fragment.payload, payload.begin() + from);
  }
  if (!fragment.fragment.more) length = range.second;
  if (from == 0) {
    first = fragment;
    const Bytes bytes = slice(fragment.bytes, 0, fragment.length - fragment.payload_length);
    header.assign(bytes.begin(), bytes.end());
  }
}

bool Reassembler::Datagram::complete() const {
  std::uint32_t covered = 0;
  for (const auto& [from, to] : received) {
    if (from > covered) return false;
    covered = std::max(covered, to);
  }
  return length != 0 && covered >= length;
}

bool Reassembler::add(Time time, Packet& packet) {
  expire(time);
  const std::uint64_t key = key_of(packet);
  const auto [place, is_new] = waiting_.try_emplace(key);
  Datagram& datagram = place->second;
  if (is_new) {
    datagram.begun = time;
    by_age_.emplace_back(time, key);
  } else {
    held_ -= datagram.cost();
  }
  datagram.insert(packet);
  if (!datagram.complete()) {
    held_ += datagram.cost();
    return false;
  }
  packet = assemble(datagram);
  waiting_.erase(place);
  return true;
}

void Reassembler::expire(Time now) {
  for (; !by_age_.empty(); by_age_.pop_front()) {
    const auto [begun, key] = by_age_.front();
    const auto place = waiting_.find(key);
    if (place == waiting_.end() || place->second.begun != begun) continue;
    const bool in_time = std::chrono::abs(now - begun) <= timeout;
    if (in_time && held_ <= max_held) return;
    if (in_time) shed_.push_back(begun);
    held_ -= place->second.cost();
    waiting_.erase(place);
  }
}

Packet Reassembler::assemble(const Datagram& datagram) {
  constexpr std::uint32_t fragment_header_size = 8;
  const Bytes payload = slice(datagram.payload, 0, std::min(datagram.length, datagram.captured));
  Packet packet = datagram.first;
  std::uint32_t header_size = packet.length - packet.payload_length;
  whole_ = datagram.header;
  if (packet.flow.family == Family::ipv6) {
    // Without the fragment header, a filter finds the ports where it looks for them.
    header_size -= fragment_header_size;
    whole_.resize(header_size);
    if (header_size == 40) whole_[6] = packet.flow.protocol;
  }
  whole_.insert(whole_.end(), payload.begin(), payload.end());
  packet.fragment = {};
  packet.payload_length = datagram.length;
  packet.length = header_size + datagram.length;
  packet.bytes = whole_;
  packet.payload = packet.bytes.last(payload.size());
  return packet;
}

}  // namespace spanwise::packet
