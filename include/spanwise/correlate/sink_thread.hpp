// Runs a sink on a thread of its own, so that it works while the correlator does.
#pragma once

#include <thread>

#include "spanwise/base/channel.hpp"
#include "spanwise/correlate/trajectory.hpp"

namespace spanwise::correlate {

/// The sink's `consume` may read a stream's id and flow, which never change, but not its
/// signatures. Its `close` runs on the caller's thread, after all that came before.
class alignas(64) SinkThread final : public TrajectorySink {
 public:
  explicit SinkThread(TrajectorySink& sink);
  ~SinkThread() override;

  void consume(std::span<const Trajectory> trajectories) override;
  void close(const Stream& stream) override;

 private:
  struct Load {
    std::vector<Trajectory> trajectories;
    std::vector<Hop> hops;
    std::size_t trajectories_used = 0;
    std::size_t hops_used = 0;
  };

  static constexpr std::size_t loads = 4;
  static constexpr std::size_t hops_per_load = 1 << 14;

  void send();
  void take_back();
  void work();

  TrajectorySink& sink_;
  std::vector<Trajectory> moved_;  ///< changed here, since reading a load's memory would stall
  Load filling_;
  std::vector<Load> spare_{loads - 1};
  Channel<Load> full_{loads};
  Channel<Load> emptied_{loads};
  std::exception_ptr failure_;
  std::jthread thread_;
};

}  // namespace spanwise::correlate
