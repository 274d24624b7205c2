#include "spanwise/clock/survey.hpp"

#include "sort.hpp"
#include "spanwise/base/hash.hpp"

namespace spanwise::clock {

using observe::Trait;

void Survey::add(const observe::Batch& batch, std::span<const std::uint64_t> jumps) {
  std::uint64_t number = std::exchange(next_, next_ + batch.observations.size());
  for (const observe::Observation& observation : batch.observations) {
    std::uint64_t key = observation.digest;
    // Without an IP id, only the sequence numbers tell one TCP packet from the next.
    if (observation.is(Trait::tcp) && observation.ip_id == 0) {
      key = mix(key, std::uint64_t{observation.tcp.sequence} << 32 | observation.tcp.acknowledged);
    }
    if ((key & mask_) == 0) keep(observation, key, number, jumps);
    ++number;
  }
}

[[gnu::noinline]] void Survey::keep(const observe::Observation& observation, std::uint64_t key,
                                    std::uint64_t number, std::span<const std::uint64_t> jumps) {
  const packet::Flow& flow = observation.flow;
  if (flow.link_local()) return;  // chatter repeats itself, and would pair with its next round
  const std::uint64_t source = hash_bytes(flow.source, flow.source_port);
  const std::uint64_t destination = hash_bytes(flow.destination, flow.destination_port);
  const auto hosts = static_cast<std::uint32_t>((source + destination) << 1);
  const auto epoch =
      static_cast<std::uint16_t>(std::ranges::upper_bound(jumps, number) - jumps.begin());
  anchors_.push_back({key, observation.time, number, hosts | (source < destination ? 1U : 0U),
                      epoch, observation.ttl, flow.to_group()});
  if (observation.is(Trait::test) && observation.signature.absolute) {
    const Time sent = from_ntp(observation.signature.timestamp, observation.time);
    // A packet that arrives before it was sent speaks against this clock more than a slow one.
    const Duration delay = observation.time - sent;
    to_senders_ = std::min(to_senders_, delay >= 0ns ? delay : 1s - delay);
  }
  if (anchors_.size() >= capacity) {
    mask_ = mask_ << 1 | 1;
    std::erase_if(anchors_, [&](const Anchor& anchor) { return (anchor.key & mask_) != 0; });
  }
}

void Survey::forget_before(Time time) {
  std::erase_if(anchors_, [&](const Anchor& anchor) { return anchor.time < time; });
  if (anchors_.size() < capacity / 8) mask_ >>= 1;
}

std::vector<Anchor> Survey::anchors() const {
  constexpr Duration mirror_lag = 10ms;
  std::vector<Anchor> all = anchors_;
  sort_by<&Anchor::key>(all);
  std::vector<Anchor> distinct;
  distinct.reserve(all.size());
  for (auto from = all.begin(); from != all.end();) {
    const auto to =
        std::find_if(from, all.end(), [&](auto& other) { return other.key != from->key; });
    Anchor& last = *(to - 1);
    if (last.number < from->number) std::swap(last, *from);
    if (to - from <= 2 && last.hosts == from->hosts && last.time - from->time <= mirror_lag) {
      distinct.push_back(last.ttl > from->ttl ? last : *from);
    }
    from = to;
  }
  return distinct;
}

}  // namespace spanwise::clock
