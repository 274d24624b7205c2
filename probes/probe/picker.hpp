// The probe's work on every frame: finds the few packets that are to be reported. Each capturing
// thread has its own.
#pragma once

#include "probe/selector.hpp"
#include "spanwise/observe/observer.hpp"

namespace spanwise::probe {

/// What was found in some frames.
struct Picks {
  observe::Batch batch;              ///< its observations are not sealed
  std::vector<ipfix::Extra> extras;  ///< one for each observation
  std::uint64_t observed = 0;        ///< packets, picked or not
};

class Picker {
 public:
  Picker(const observe::ObserverSettings& settings, const Selector& selector)
      : observer_(settings), selector_(selector) {}

  void add(std::span<const capture::Frame> frames);

  /// Since the last `clear`.
  const Picks& picks() const { return picks_; }
  void clear();

 private:
  std::span<const capture::Frame> sift(std::span<const capture::Frame> frames);
  void keep(const packet::Packet& packet, const observe::Observation& observation,
            std::uint32_t offset);

  observe::Observer observer_;
  Selector selector_;
  Picks picks_;
  bool picks_most_ = false;  ///< of the latest frames, so that sifting would not pay
  std::vector<capture::Frame> sifted_;
  std::vector<std::size_t> suspects_;
};

}  // namespace spanwise::probe
