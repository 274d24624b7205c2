#include "spanwise/ipfix/reports.hpp"

#include "spanwise/base/prefetch.hpp"

namespace spanwise::ipfix {

using observe::Trait;

Digests digests_of(const packet::Packet& packet) {
  Digests digests{};
  for (std::size_t i = 0; i < digests.size(); ++i)
    digests[i] = observe::passive_digest(packet, observe::ladder[i]);
  return digests;
}

void Tally::add(const Tally& other) {
  for (const auto& [name, field] : tally_fields) this->*field += other.*field;
}

observe::Batch Sealer::seal(Delivery&& delivery, PointId point, const observe::Identity& identity) {
  observe::Batch batch = std::move(delivery.batch);
  batch.point = point;
  for (std::size_t i = 0; i < batch.observations.size(); ++i) {
    // Another core wrote them.
    constexpr std::size_t ahead = 12;
    if (i + ahead < batch.observations.size()) {
      prefetch<true>(&batch.observations[i + ahead]);
      prefetch(&delivery.extras[i + ahead]);
    }
    observe::Observation& observation = batch.observations[i];
    const Extra& extra = delivery.extras[i];
    const packet::Family family = observation.flow.family;
    const std::size_t rung = observe::rung_within(identity.reach(family));
    const bool within_reach =
        extra.section_offset + observation.signature_size() <= identity.reach(family);
    observation.point = point;
    observation.digest = extra.digests[rung];
    observation.traits.reset(Trait::by_signature);
    observation.traits.set(Trait::by_signature,
                           observation.is(Trait::test) && (within_reach || !extra.has_digests));
    observe::seal(observation, observe::ladder[rung]);
  }
  if (batch.watched) {
    if (watched_until_ && batch.watched->from > *watched_until_)
      batch.blind.push_back({*watched_until_, batch.watched->from});
    watched_until_ = batch.watched->to;
  }
  return batch;
}

}  // namespace spanwise::ipfix
