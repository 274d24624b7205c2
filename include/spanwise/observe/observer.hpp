// Turns one point's frames into observations, and knows when it could not.
#pragma once

#include "spanwise/ippms/locate.hpp"
#include "spanwise/ippms/screen.hpp"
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
    dissect(frames, batch, [&](Time time, const packet::Packet& packet, bool fragmented) {
      Observation out = blank_;
      const ippms::Location found = ippms::locate(packet, out.signature, stamp_ports_);
      if (!found && !wants(packet)) return;
      out.point = batch.point;
      out.flow = packet.flow;
      describe(time, packet, fragmented, found, out);
      visit(packet, out, found.offset);
    });
    note_watch(frames, batch);
  }

  /// A quick look, which counts nothing, at some of the first frames: as far as each holds just one
  /// packet. Calls `visit(place, packet)` for each, and then `suspect(place)` for those that may be
  /// test packets. Returns how many frames that were.
  template <typename Visit, typename Suspect>
  std::size_t skim(std::span<const capture::Frame> frames, Visit visit, Suspect suspect) const {
    ippms::Screen screen{stamp_ports_};
    const std::size_t most = std::min(frames.size(), ippms::Screen::most_packets);
    std::size_t place = 0;
    const auto take = [&](const packet::Packet& packet) {
      screen.add(packet, place);
      visit(place, packet);
    };
    while (place < most && if_usual(frames[place], take)) ++place;
    screen.each_suspect(suspect);
    return place;
  }

  const FrameCounts& counts() const { return counts_; }

 private:
  /// Calls `visit(time, packet, whether it came in fragments)` for each packet to measure.
  template <typename Visit>
  void dissect(std::span<const capture::Frame> frames, Batch& batch, Visit visit) {
    std::uint64_t usual = 0;
    for (const capture::Frame& frame : frames) {
      if (if_usual(frame,
                   [&](const packet::Packet& packet) { visit(frame.time, packet, false); })) {
        ++usual;
      } else if (admit(frame, batch)) {
        visit(frame.time, dissector_.packet(), dissector_.was_fragmented());
      }
    }
    counts_[Use::packet] += usual;
  }

  /// The short way, on which the packet stays in registers. False if the frame needs `admit`.
  template <std::size_t Kind = 0, typename Visit>
  bool if_usual(const capture::Frame& frame, Visit visit) const {
    if (packet::Packet packet; dissector_.dissect_usual<packet::usual_kinds[Kind]>(frame, packet) &&
                               is_whole(packet)) [[likely]] {
      visit(packet);
      return true;
    }
    if constexpr (Kind + 1 < packet::usual_kinds.size()) return if_usual<Kind + 1>(frame, visit);
    return false;
  }

  /// As far as its digest goes.
  bool is_whole(const packet::Packet& packet) const {
    return packet.payload.size() >= packet.payload_length ||
           packet.payload.size() >= identity_.depth(packet.flow.family);
  }

  void observe_closely(std::span<const capture::Frame> frames, Batch& batch);
  std::size_t observe_passive(std::span<const capture::Frame> frames, Batch& batch);
  void observe_again(const capture::Frame& frame, Observation& out);
  void fill(Time time, const packet::Packet& packet, bool fragmented, const ippms::Location& found,
            Observation& out) const;
  bool admit(const capture::Frame& frame, Batch& batch);
  void describe(Time time, const packet::Packet& packet, bool fragmented,
                const ippms::Location& found, Observation& out) const;
  void note_watch(std::span<const capture::Frame> frames, Batch& batch);

  Identity identity_;
  std::vector<std::uint16_t> stamp_ports_;
  Dissector dissector_;
  FrameCounts counts_;
  std::size_t tests_ = 0;  ///< among the latest frames

  Observation blank_;  ///< copying this is several times faster than how GCC clears a new one
};

}  // namespace spanwise::observe
