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
    std::uint64_t passed_over = 0;
    for (const capture::Frame& frame : frames) {
      // Nearly all are unwanted, and a packet that goes nowhere stays in registers.
      if (packet::Packet packet; dissector_.dissect_usual(frame, packet) && is_whole(packet) &&
                                 !ippms::locate(packet, scratch_.signature, stamp_ports_) &&
                                 !wants(packet)) {
        ++passed_over;
      } else {
        take(frame, batch, wants, visit);
      }
    }
    counts_[Use::packet] += passed_over;
    note_watch(frames, batch);
  }

  const FrameCounts& counts() const { return counts_; }

 private:
  template <typename Wants, typename Visit>
  [[gnu::noinline, gnu::flatten]] void take(const capture::Frame& frame, Batch& batch, Wants wants,
                                            Visit visit) {
    if (!admit(frame, batch)) return;
    const ippms::Location found = locate(scratch_);
    if (!found && !wants(dissector_.packet())) return;
    describe(frame.time, batch.point, found, scratch_);
    visit(dissector_.packet(), scratch_, found.offset);
  }

  /// As far as its digest goes.
  bool is_whole(const packet::Packet& packet) const {
    return packet.payload.size() >= packet.payload_length ||
           packet.payload.size() >= identity_.depth(packet.flow.family);
  }

  bool admit(const capture::Frame& frame, Batch& batch);
  ippms::Location locate(Observation& out) const;
  void describe(Time time, PointId point, const ippms::Location& found, Observation& out) const;
  void note_watch(std::span<const capture::Frame> frames, Batch& batch);

  Identity identity_;
  std::vector<std::uint16_t> stamp_ports_;
  Dissector dissector_;
  FrameCounts counts_;
  Observation scratch_;
  Observation blank_;  ///< copying this is several times faster than how GCC clears a new one
};

}  // namespace spanwise::observe
