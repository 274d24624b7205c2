// A link type, and then frames: each a count of uncaptured bytes, a length, and its bytes.
#include "../support/short_way.hpp"
#include "fuzz.hpp"
#include "spanwise/ipfix/reports.hpp"
#include "spanwise/observe/observer.hpp"
#include "spanwise/observe/preview.hpp"

void spanwise::test::fuzz(Bytes input) {
  Cursor in{input};
  const auto link = static_cast<capture::LinkType>(in.u16());
  // Each in memory of its own, so that reading past its end is seen.
  std::vector<std::vector<std::uint8_t>> copies;
  std::vector<capture::Frame> frames;
  for (Time time{1s}; !in.rest().empty(); time += 500ms) {
    const std::uint32_t uncaptured = in.u8();
    const std::size_t length = in.u16();
    const Bytes bytes = in.take(std::min(length, in.rest().size()));
    frames.push_back({time, copies.emplace_back(bytes.begin(), bytes.end()),
                      static_cast<std::uint32_t>(bytes.size()) + uncaptured, 0, link});
  }

  observe::DissectorSettings settings;
  settings.stamp_ports = {862};
  observe::Preview preview{settings};
  preview.add(frames);
  for (const capture::Frame& frame : frames) require(short_way_agrees(frame, settings.tunnels));
  observe::Observer offline{{settings, preview.identity()}};
  observe::Batch batch;
  offline.observe(frames, batch);
  require(offline.counts().total() == frames.size());

  // This way does not screen the packets first, and must find the same test packets.
  observe::Observer probe{{settings, preview.identity()}};
  std::ptrdiff_t tests = 0;
  observe::Batch unused;
  probe.for_each_packet(
      frames, unused,
      [](const packet::Packet& packet) { return ipfix::digests_of(packet).back() % 2 == 0; },
      [&](const packet::Packet&, const observe::Observation& seen, std::uint32_t) {
        tests += seen.is(observe::Trait::by_signature) ? 1 : 0;
      });
  require(probe.counts().by_use == offline.counts().by_use);
  require(tests == std::ranges::count_if(batch.observations, [](const auto& seen) {
            return seen.is(observe::Trait::by_signature);
          }));
}
