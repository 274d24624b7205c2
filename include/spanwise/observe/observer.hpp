// Turns one point's frames into observations, and knows when it could not.
#pragma once

#include "spanwise/base/prefetch.hpp"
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
      : identity_(settings.identity), dissector_(settings.dissector) {}

  /// Appends an observation of every packet.
  void observe(std::span<const capture::Frame> frames, Batch& batch);

  /// Appends an observation of each packet for which `keep(packet, observation)` is true. It has
  /// all but its digest and the flow's hash, which cost time that a probe rarely needs to spend.
  template <typename Keep>
  void observe_if(std::span<const capture::Frame> frames, Batch& batch, Keep keep) {
    std::vector<Observation>& out = batch.observations;
    constexpr std::size_t ahead = 12;
    out.reserve(out.size() + frames.size() + ahead);
    for (const capture::Frame& frame : frames) {
      if (!admit(frame, batch)) continue;
      prefetch<true>(out.data() + out.size() + ahead);
      Observation& observation = out.emplace_back(blank_);
      describe(frame.time, batch.point, observation);
      if (!keep(dissector_.packet(), observation)) out.pop_back();
    }
    note_watch(frames, batch);
  }

  const FrameCounts& counts() const { return counts_; }

 private:
  bool admit(const capture::Frame& frame, Batch& batch);
  void describe(Time time, PointId point, Observation& out) const;
  void note_watch(std::span<const capture::Frame> frames, Batch& batch);

  Identity identity_;
  Dissector dissector_;
  FrameCounts counts_;
  Observation blank_;  ///< copying this is several times faster than how GCC clears a new one
};

}  // namespace spanwise::observe
