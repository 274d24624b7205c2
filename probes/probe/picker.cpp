#include "probe/picker.hpp"

#include "spanwise/packet/tcp.hpp"

namespace spanwise::probe {

[[gnu::flatten]] void Picker::add(std::span<const capture::Frame> frames) {
  const std::uint64_t observed_before = observer_.counts()[observe::Use::packet];
  const std::size_t picked_before = picks_.extras.size();
  const std::span<const capture::Frame> likely = picks_most_ ? frames : sift(frames);
  observer_.for_each_packet(
      likely, picks_.batch,
      [this](const packet::Packet& packet) { return selector_.picks(packet); },
      [this](const packet::Packet& packet, const observe::Observation& observation,
             std::uint32_t offset) { keep(packet, observation, offset); });
  picks_.observed += frames.size() - likely.size();
  picks_.observed += observer_.counts()[observe::Use::packet] - observed_before;
  picks_most_ = 2 * (picks_.extras.size() - picked_before) > frames.size();
}

/// Leaves out the frames that a quick look shows to be passive packets, and not picked.
[[gnu::noinline, gnu::flatten]] std::span<const capture::Frame> Picker::sift(
    std::span<const capture::Frame> frames) {
  sifted_.clear();
  while (!frames.empty()) {
    std::array<std::uint64_t, ippms::Screen::most_packets> lots;
    suspects_.clear();
    const std::size_t count = observer_.skim(
        frames,
        [&](std::size_t place, const packet::Packet& packet) {
          lots[place] = selector_.key_of(packet);
        },
        [&](std::size_t place) { suspects_.push_back(place); });
    if (count == 0) {
      sifted_.push_back(frames.front());
      frames = frames.subspan(1);
      continue;
    }
    const std::span<std::uint64_t> drawn = std::span{lots}.first(count);
    selector_.draw_lots(drawn);
    for (const std::size_t place : suspects_) drawn[place] = Selector::winning_lot;
    const auto wins = [this](std::uint64_t lot) { return selector_.wins(lot); };
    for (auto lot = drawn.begin(); (lot = std::find_if(lot, drawn.end(), wins)) != drawn.end();)
      sifted_.push_back(frames[lot++ - drawn.begin()]);
    frames = frames.subspan(count);
  }
  return sifted_;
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
