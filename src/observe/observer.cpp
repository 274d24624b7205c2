#include "spanwise/observe/observer.hpp"

#include "content.hpp"

#include "spanwise/packet/tcp.hpp"

namespace spanwise::observe {
namespace {

using capture::Frame;

void describe_tcp(const packet::Packet& packet, Observation& out) {
  const packet::TcpHeader tcp = packet::read_tcp(packet.payload);
  if (tcp.size == 0 || tcp.size > packet.payload_length) return;
  out.traits.set(Trait::tcp);
  out.tcp = {tcp.sequence, tcp.acknowledged, packet.payload_length - tcp.size, tcp.mss, tcp.flags};
}

}  // namespace

void Observer::observe(std::span<const Frame> frames, Batch& batch) {
  batch.observations.reserve(batch.observations.size() + frames.size());
  blank_.point = batch.point;
  // Skimming takes a test packet twice.
  if (std::exchange(tests_, 0) > frames.size() / 8) {
    observe_closely(frames, batch);
  } else {
    for (std::span<const Frame> rest = frames; !rest.empty();) {
      const std::size_t done = observe_passive(rest, batch);
      if (done == 0) observe_closely(rest.first(1), batch);
      rest = rest.subspan(std::max<std::size_t>(done, 1));
    }
  }
  note_watch(frames, batch);
}

[[gnu::noinline, gnu::flatten]] void Observer::observe_closely(std::span<const Frame> frames,
                                                               Batch& batch) {
  dissect(frames, batch, [&](Time time, const packet::Packet& packet, bool fragmented) {
    Observation& out = batch.observations.emplace_back(blank_);
    const ippms::Location found = ippms::locate(packet, out.signature, stamp_ports_);
    tests_ += found ? 1 : 0;
    fill(time, packet, fragmented, found, out);
  });
}

/// Takes the first frames for passive packets, and then mends those that are not. Returns how many.
[[gnu::noinline, gnu::flatten]] std::size_t Observer::observe_passive(std::span<const Frame> frames,
                                                                      Batch& batch) {
  const std::size_t first = batch.observations.size();
  const std::size_t done = skim(
      frames,
      [&](std::size_t place, const packet::Packet& packet) {
        fill(frames[place].time, packet, false, {}, batch.observations.emplace_back(blank_));
      },
      [&](std::size_t place) { observe_again(frames[place], batch.observations[first + place]); });
  counts_[Use::packet] += done;
  return done;
}

[[gnu::noinline]] void Observer::observe_again(const Frame& frame, Observation& out) {
  ++tests_;
  if_usual(frame, [&](const packet::Packet& packet) {
    out = blank_;
    fill(frame.time, packet, false, ippms::locate(packet, out.signature, stamp_ports_), out);
  });
}

void Observer::fill(Time time, const packet::Packet& packet, bool fragmented,
                    const ippms::Location& found, Observation& out) const {
  const std::uint32_t depth = identity_.depth(packet.flow.family);
  describe(time, packet, fragmented, found, out);
  if (!out.is(Trait::by_signature)) out.digest = passive_digest(packet, depth, identity_.ignored);
  seal(out, packet.flow, depth);
}

[[gnu::noinline]] bool Observer::admit(const Frame& frame, Batch& batch) {
  Use use = dissector_.dissect(frame);
  if (use == Use::packet && !is_whole(dissector_.packet())) use = Use::cut_short;
  ++counts_[use];
  if (use == Use::packet) return true;
  // Another point may well have recognised this packet, and must not take it for lost.
  if (use == Use::cut_short || use == Use::too_deep)
    batch.blind.push_back({frame.time, frame.time});
  return false;
}

void Observer::describe(Time time, const packet::Packet& packet, bool fragmented,
                        const ippms::Location& found, Observation& out) const {
  const bool has_id = packet.flow.family == packet::Family::ipv4;
  out.time = time;
  out.traits = fragmented ? Flags{Trait::fragmented} : Flags<Trait>{};

  out.ip_id = has_id && !identity_.ignored.has(Field::ip_id) ? packet.id & 0xFFFF : 0;
  out.length = packet.length;
  out.ttl = packet.ttl;
  out.dscp = packet.dscp;

  if (packet.flow.protocol == packet::protocol::tcp) describe_tcp(packet, out);

  if (found) {
    out.content = content_of(packet, found);
    out.traits.set(Trait::test);
    out.traits.set(Trait::stamp, found.place == ippms::Place::stamp);
    out.traits.set(Trait::by_signature,
                   found.offset + out.signature_size() <= identity_.reach(packet.flow.family));
  }
}

void Observer::note_watch(std::span<const Frame> frames, Batch& batch) {
  for (const Time time : dissector_.take_shed()) batch.blind.push_back({time, frames.back().time});
  const auto timed = [](const Frame& frame) { return frame.time != Frame::no_time; };
  const auto first = std::ranges::find_if(frames, timed);
  if (first == frames.end()) return;
  const Time last = std::find_if(frames.rbegin(), frames.rend(), timed)->time;
  batch.watched = Period{batch.watched ? batch.watched->from : first->time, last};
}

}  // namespace spanwise::observe
