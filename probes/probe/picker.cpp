#include "probe/picker.hpp"

#include "spanwise/packet/tcp.hpp"

namespace spanwise::probe {

[[gnu::flatten]] void Picker::add(std::span<const capture::Frame> frames) {
  const std::uint64_t before = observer_.counts()[observe::Use::packet];
  observer_.for_each_packet(
      frames, picks_.batch,
      [this](const packet::Packet& packet) { return selector_.picks(packet); },
      [this](const packet::Packet& packet, const observe::Observation& observation,
             std::uint32_t offset) { keep(packet, observation, offset); });
  picks_.observed += observer_.counts()[observe::Use::packet] - before;
}

[[gnu::noinline]] void Picker::keep(const packet::Packet& packet,
                                    const observe::Observation& observation, std::uint32_t offset) {
  const bool test = observation.is(observe::Trait::test);
  picks_.batch.observations.push_back(observation);
  ipfix::Extra& extra = picks_.extras.emplace_back();
  // Where all packets are reported, a test packet's digests match it at points that cut off its
  // signature.
  extra.has_digests = !test || selector_.picks_all();
  if (extra.has_digests) extra.digests = ipfix::digests_of(packet);
  const bool has_mss = !test && observation.tcp.mss != 0;
  extra.section_offset =
      static_cast<std::uint16_t>(has_mss ? packet::read_tcp(packet.payload).mss_offset : offset);
}

void Picker::clear() {
  picks_.batch.observations.clear();
  picks_.batch.blind.clear();
  picks_.extras.clear();
  picks_.observed = 0;
}

}  // namespace spanwise::probe
