#include "spanwise/observe/preview.hpp"

#include "spanwise/base/hash.hpp"

namespace spanwise::observe {
namespace {

using packet::Family;

/// An IPv6 header is longer than an IPv4 header by this much.
constexpr std::uint32_t header_difference = 20;

void lower(std::optional<std::uint32_t>& reach, std::size_t bytes) {
  reach =
      static_cast<std::uint32_t>(std::min<std::size_t>(reach.value_or(Identity::unlimited), bytes));
}

std::size_t count_common(const std::vector<std::uint64_t>& a, const std::vector<std::uint64_t>& b) {
  std::vector<std::uint64_t> common;
  std::ranges::set_intersection(a, b, std::back_inserter(common));
  return common.size();
}

/// By point.
using Digests = std::vector<std::vector<std::uint64_t>>;

Digests digests_of(std::span<const Preview* const> previews, const Identity& identity) {
  Digests all(previews.size());
  for (std::size_t i = 0; i < previews.size(); ++i) {
    if (previews[i]) all[i] = previews[i]->digests(identity);
  }
  return all;
}

/// The first two points that have far more in common once `field` is left out than they have
/// `with`.
std::optional<Rewrite> find_rewrite(std::span<const Preview* const> previews, const Digests& with,
                                    Identity identity, Field field) {
  constexpr std::size_t least_gain = 4;
  identity.ignored.set(field);
  Digests without;
  for (std::size_t b = 0; b < previews.size(); ++b) {
    for (std::size_t a = 0; a < b; ++a) {
      if (!previews[a] || !previews[b]) continue;
      const std::size_t before = count_common(with[a], with[b]);
      const std::size_t needed = before + std::max(least_gain, before / 10);
      if (needed > std::min(previews[a]->counts()[Use::packet], previews[b]->counts()[Use::packet]))
        continue;
      if (without.empty()) without = digests_of(previews, identity);
      if (count_common(without[a], without[b]) >= needed)
        return Rewrite{field, point_id(a), point_id(b)};
    }
  }
  return std::nullopt;
}

}  // namespace

void Preview::add(std::span<const capture::Frame> frames) {
  for (const capture::Frame& frame : frames) {
    const Use use = dissector_.dissect(frame);
    ++counts_[use];
    const packet::Packet& packet = dissector_.packet();
    if (use != Use::packet || packet.flow.family == Family::link || packet.flow.link_local())
      continue;
    note_reach(frame, packet);
    const Bytes payload = slice(packet.payload, 0, full_depth);
    packets_.push_back({packet, {payload.begin(), payload.end()}});
    packets_.back().packet.bytes = packets_.back().packet.payload = {};
  }
}

void Preview::note_reach(const capture::Frame& frame, const packet::Packet& packet) {
  constexpr std::size_t enough_sliced = 8;
  auto& reach = packet.flow.family == Family::ipv6 ? reach_ipv6_ : reach_ipv4_;
  if (packet.payload.size() < packet.payload_length) {
    // A packet broker slices without a trace in the record, but so does one damaged packet.
    const bool by_capture = frame.bytes.size() < frame.wire_length;
    if (!by_capture) sliced_.push_back(static_cast<std::uint32_t>(packet.payload.size()));
    if (by_capture || sliced_.size() >= enough_sliced) lower(reach, packet.payload.size());
  } else if (frame.snap_length >= frame.bytes.size() && !dissector_.was_fragmented()) {
    const auto outside = static_cast<std::size_t>(packet.bytes.data() - frame.bytes.data());
    lower(reach, frame.snap_length - outside - (packet.length - packet.payload_length));
  }
}

Identity Preview::identity() const {
  Identity identity;
  if (reach_ipv6_) identity = {*reach_ipv6_ + header_difference, *reach_ipv6_, {}};
  if (reach_ipv4_) {
    identity.reach_ipv4 = *reach_ipv4_;
    identity.reach_ipv6 =
        reach_ipv6_.value_or(*reach_ipv4_ - std::min(*reach_ipv4_, header_difference));
  }
  return identity;
}

std::vector<std::uint64_t> Preview::digests(const Identity& identity) const {
  std::vector<std::uint64_t> all;
  for (const Kept& kept : packets_) {
    packet::Packet packet = kept.packet;
    packet.payload = kept.payload;
    const std::uint64_t digest =
        passive_digest(packet, identity.depth(packet.flow.family), identity.ignored);
    // NAT changes the client's port, which is nearly always the higher one.
    all.push_back(mix(digest, std::min(packet.flow.source_port, packet.flow.destination_port)));
  }
  // Only a digest that stands for one packet, or its mirrored twin, shows that packets match.
  std::ranges::sort(all);
  std::vector<std::uint64_t> distinct;
  for (auto from = all.begin(); from != all.end();) {
    const auto to = std::upper_bound(from, all.end(), *from);
    if (to - from <= 2) distinct.push_back(*from);
    from = to;
  }
  return distinct;
}

Agreement agree(std::span<const Preview* const> previews) {
  Agreement agreement;
  Identity& identity = agreement.identity;
  for (const Preview* const preview : previews) {
    if (preview) identity = identity.within(preview->identity());
  }
  Digests with = digests_of(previews, identity);
  for (const Field field :
       {Field::ip_id, Field::tcp_window, Field::tcp_timestamps, Field::payload}) {
    if (const std::optional<Rewrite> rewrite = find_rewrite(previews, with, identity, field)) {
      agreement.rewrites.push_back(*rewrite);
      identity.ignored.set(field, field != Field::payload);
      with = digests_of(previews, identity);
    }
  }
  return agreement;
}

}  // namespace spanwise::observe
