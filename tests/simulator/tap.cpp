#include "simulator/tap.hpp"

#include <random>

#include "spanwise/base/hash.hpp"

namespace spanwise::sim {
namespace {

using Frames = std::vector<std::pair<Duration, Buffer>>;

/// Joins the segments of one burst that follow each other without a gap.
std::vector<Passage> coalesced(std::vector<Passage> passages) {
  std::vector<Passage> out;
  std::map<std::size_t, std::size_t> open;
  for (Passage& passage : passages) {
    const Datagram& next = passage.datagram;
    if (next.kind == Kind::tcp && !next.payload.empty()) {
      const auto last = open.find(next.flow);
      Datagram* const whole = last == open.end() ? nullptr : &out[last->second].datagram;
      if (whole && whole->timestamp == next.timestamp &&
          whole->sequence + static_cast<std::uint32_t>(whole->payload.size()) == next.sequence) {
        whole->payload.insert(whole->payload.end(), next.payload.begin(), next.payload.end());
        if (next.ttl < 64) out[last->second].time = passage.time;  // a receiver waits for the last
        continue;
      }
      open[next.flow] = out.size();
    }
    out.push_back(std::move(passage));
  }
  return out;
}

void add_frames(const Tap& tap, const Passage& passage, Frames& frames) {
  for (const Buffer& ip : ip_packets(passage.datagram)) {
    const Buffer frame = tap.encapsulation.wrap ? tap.encapsulation.wrap(ip) : in_ethernet(ip);
    frames.emplace_back(passage.time, frame);
    if (tap.doubles) frames.emplace_back(passage.time + 8us, frame);
  }
}

/// Something to see when the capture starts and stops, as on any real link.
Buffer chatter(const Tap& tap) {
  const Buffer ip =
      ip_packets({.ipv6 = true, .source = "fe80::1", .destination = "ff02::1"}).front();
  return tap.encapsulation.wrap ? tap.encapsulation.wrap(ip) : in_ethernet(ip);
}

}  // namespace

void write_capture(const Scenario& scenario, const Tap& tap, std::vector<Passage> passages,
                   Duration end, const std::string& path) {
  std::mt19937_64 random{hash_bytes(as_bytes(tap.name), scenario.seed)};
  if (tap.coalesces) passages = coalesced(std::move(passages));
  Frames frames{{std::max<Duration>(tap.watching.from, -100ms), chatter(tap)},
                {std::min(tap.watching.to, end), chatter(tap)}};
  for (Passage& passage : passages) {
    const bool missed = static_cast<double>(random() >> 11) < tap.misses * 0x1p53;
    if (missed || !tap.watching.contains(passage.time) || tap.stalled.contains(passage.time))
      continue;
    add_frames(tap, passage, frames);
    if (!tap.both_sides) continue;
    passage.time += 15us;
    --passage.datagram.ttl;
    add_frames(tap, passage, frames);
  }
  std::ranges::stable_sort(frames, {}, &Frames::value_type::first);
  for (std::size_t i = 2; tap.shuffles && i + 1 < frames.size(); i += 3) {
    if (frames[i].first - frames[i - 1].first < 5ms) std::swap(frames[i], frames[i - 1]);
  }

  PcapFile file{path, tap.encapsulation.link, tap.snap_length};
  for (const auto& [time, frame] : frames) {
    const Duration error = tap.offset + nearest_ns(tap.drift * static_cast<double>(time.count())) +
                           (time >= tap.step_at ? tap.step : 0ns);
    file.add(scenario.start + time + error, frame);
  }
}

}  // namespace spanwise::sim
