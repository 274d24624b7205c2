// Turns one point's frames into observations, and knows when it could not.
#pragma once

#include "spanwise/ippms/locate.hpp"
#include "spanwise/observe/dissector.hpp"
#include "spanwise/observe/identity.hpp"

namespace spanwise::observe {

struct ObserverSettings {
  DissectorSettings dissector;
  Identity identity;
};

class Observer {
 public:
  explicit Observer(const ObserverSettings& settings)
      : identity_(settings.identity),
        stamp_ports_(settings.dissector.stamp_ports),
        dissector_(settings.dissector) {}

  /// Appends an observation of every packet.
  void observe(std::span<const capture::Frame> frames, Batch& batch);

  /// Calls `visit(packet, observation, offset of its signature)` for each test packet and each
  /// other that `wants(packet)`, and adds only the watch to the batch. The observation lacks its
  /// digest and its flow's hash.
  template <typename Wants, typename Visit>
  void for_each_packet(std::span<const capture::Frame> frames, Batch& batch, Wants wants,
                       Visit visit) {
    for (const capture::Frame& frame : frames) {
      if (!admit(frame, batch)) continue;
      const packet::Packet& packet = dissector_.packet();
      scratch_ = blank_;
      const ippms::Location found = ippms::locate(packet, scratch_.signature, stamp_ports_);
      if (!found && !wants(packet)) continue;
      scratch_.traits.set(Trait::fragmented, dissector_.was_fragmented());
      describe(frame.time, batch.point, packet, found, scratch_);
      scratch_.flow = packet.flow;
      visit(packet, scratch_, found.offset);
    }
    note_watch(frames, batch);
  }

  /// A quick look, which counts nothing. Calls `visit(packet)` and returns true only if the frame
  /// holds just that one passive packet.
  template <typename Visit>
  bool if_passive(const capture::Frame& frame, Visit visit) const {
    bool passive = false;
    if_usual(frame, [&](const packet::Packet& packet) {
      ippms::Signature unused;
      passive = !ippms::locate(packet, unused, stamp_ports_);
      if (passive) visit(packet);
    });
    return passive;
  }

  const FrameCounts& counts() const { return counts_; }

 private:
  /// The short way, on which the packet stays in registers. False if the frame needs `admit`.
  template <packet::Family Version = packet::Family::ipv4, typename Visit>
  bool if_usual(const capture::Frame& frame, Visit visit) const {
    if (packet::Packet packet; dissector_.dissect_usual<Version>(frame, packet) && is_whole(packet))
        [[likely]] {
      visit(packet);
      return true;
    }
    if constexpr (Version == packet::Family::ipv4)
      return if_usual<packet::Family::ipv6>(frame, visit);
    return false;
  }

  /// As far as its digest goes.
  bool is_whole(const packet::Packet& packet) const {
    return packet.payload.size() >= packet.payload_length ||
           packet.payload.size() >= identity_.depth(packet.flow.family);
  }

  bool admit(const capture::Frame& frame, Batch& batch);
  Observation& append(Time time, const packet::Packet& packet, Batch& batch) const;
  void append_unusual(const capture::Frame& frame, Batch& batch);
  void describe(Time time, PointId point, const packet::Packet& packet,
                const ippms::Location& found, Observation& out) const;
  void note_watch(std::span<const capture::Frame> frames, Batch& batch);

  Identity identity_;
  std::vector<std::uint16_t> stamp_ports_;
  Dissector dissector_;
  FrameCounts counts_;
  Observation scratch_;
  Observation blank_;  ///< copying this is several times faster than how GCC clears a new one
};

}  // namespace spanwise::observe
