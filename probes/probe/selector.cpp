#include "probe/selector.hpp"

#include <fmt/core.h>

#include "spanwise/base/hash.hpp"

namespace spanwise::probe {
namespace {

using ipfix::Selection;
using packet::Family;

/// Deep enough for TCP's timestamps and the start of any UDP payload, and within a snap length
/// of 96.
constexpr std::uint32_t keyed_depth = 40;
/// The slice of RFC 5476's example.
constexpr std::uint32_t bob_depth = 16;

KeyedHash::Block key_from(std::string_view secret) {
  XXH128_canonical_t folded;
  XXH128_canonicalFromHash(&folded, XXH3_128bits(secret.data(), secret.size()));
  return std::to_array(folded.digest);
}

}  // namespace

Selector::Selector(Selection selection, std::uint32_t one_in, std::string_view secret,
                   const observe::Identity& identity)
    : selection_(selection),
      one_in_(one_in),
      highest_(UINT32_MAX / one_in),
      depth_ipv4_(std::min(identity.depth(Family::ipv4),
                           selection == Selection::bob ? bob_depth : keyed_depth)),
      depth_ipv6_(std::min(identity.depth(Family::ipv6),
                           selection == Selection::bob ? bob_depth : keyed_depth)),
      keyed_hash_(key_from(secret)) {}

bool Selector::picks(const packet::Packet& packet) const {
  std::uint64_t lot = key_of(packet);
  draw_lots({&lot, 1});
  return wins(lot);
}

std::uint64_t Selector::key_of(const packet::Packet& packet) const {
  if (selection_ == Selection::keyed_hash) [[likely]] {
    const std::uint32_t depth = depth_of(packet);
    // The same, but a constant length spares the hash its branches.
    if (depth == keyed_depth && packet.payload.size() >= keyed_depth) [[likely]]
      return observe::passive_digest(packet, keyed_depth);
    return observe::passive_digest(packet, depth);
  }
  if (selection_ == Selection::bob) return bob_of(packet);
  return selection_ == Selection::all ? 0 : UINT64_MAX;
}

void Selector::draw_lots(std::span<std::uint64_t> keys) const {
  if (selection_ == Selection::keyed_hash) keyed_hash_.apply(keys);
}

std::uint32_t Selector::depth_of(const packet::Packet& packet) const {
  return packet.flow.family == Family::ipv6 ? depth_ipv6_ : depth_ipv4_;
}

/// The fields of RFC 5475, 6.2.4.1.
std::uint32_t Selector::bob_of(const packet::Packet& packet) const {
  std::array<std::uint8_t, 12 + bob_depth> input{};
  auto* end = input.begin();
  const auto add = [&](Bytes bytes) { end = std::ranges::copy(bytes, end).out; };
  if (packet.flow.family == Family::ipv6) {
    add(slice(packet.bytes, 4, 6));
    for (const packet::Address& address : {packet.flow.source, packet.flow.destination}) {
      add(slice(address, 9, 11));
      add(slice(address, 13, 16));
    }
  } else {
    add(slice(packet.bytes, 4, 8));
    add(slice(packet.bytes, 12, 20));
  }
  add(slice(packet.payload, 0, depth_of(packet)));
  return bob_hash({input.begin(), end}, bob_initial_);
}

void Selector::describe(ipfix::Method& method, std::string_view filter) const {
  method.selection = selection_;
  method.one_in = one_in_;
  method.hashed_bytes = depth_ipv4_;
  if (selection_ == Selection::keyed_hash || selection_ == Selection::bob) {
    method.selector = fmt::format("1 in {} by {} of {}/{} bytes, key check {:06x}", one_in_,
                                  selection_ == Selection::bob ? "BOB" : "AES", depth_ipv4_,
                                  depth_ipv6_, keyed_hash_(0) >> 8);
  }
  if (!filter.empty()) {
    method.selector += fmt::format("{}, filter {:08x}", method.selector.empty() ? "all" : "",
                                   hash_bytes(as_bytes(filter)) >> 32);
  }
}

}  // namespace spanwise::probe
