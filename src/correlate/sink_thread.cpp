#include "spanwise/correlate/sink_thread.hpp"

namespace spanwise::correlate {

SinkThread::SinkThread(TrajectorySink& sink) : sink_(sink), thread_([this] { work(); }) {}

SinkThread::~SinkThread() { full_.close(); }

void SinkThread::consume(std::span<const Trajectory> trajectories) {
  if (trajectories.empty()) return;
  const std::span<const Hop> hops{trajectories.front().hops.data(),
                                  std::to_address(trajectories.back().hops.end())};
  if (filling_.hops.size() + hops.size() > filling_.hops.capacity()) {
    send();
    filling_.hops.reserve(std::max(hops_per_load, hops.size()));
  }
  const Hop* const copy = filling_.hops.data() + filling_.hops.size();
  filling_.hops.insert(filling_.hops.end(), hops.begin(), hops.end());
  const auto added = filling_.trajectories.insert(filling_.trajectories.end(), trajectories.begin(),
                                                  trajectories.end());
  for (Trajectory& trajectory : std::span{added, trajectories.size()}) {
    trajectory.hops = {copy + (trajectory.hops.data() - hops.data()), trajectory.hops.size()};
  }
}

void SinkThread::close(const Stream& stream) {
  send();
  while (spare_.size() < loads - 1) take_back();
  sink_.close(stream);
}

void SinkThread::send() {
  if (filling_.trajectories.empty()) return;
  full_.push(std::move(filling_));
  if (spare_.empty()) take_back();
  filling_ = std::move(spare_.back());
  spare_.pop_back();
}

void SinkThread::take_back() {
  std::optional<Load> load = emptied_.pop();
  if (!load) std::rethrow_exception(failure_);
  spare_.push_back(std::move(*load));
}

void SinkThread::work() {
  try {
    while (std::optional<Load> load = full_.pop()) {
      sink_.consume(load->trajectories);
      load->trajectories.clear();
      load->hops.clear();
      emptied_.push(std::move(*load));
    }
  } catch (...) {
    failure_ = std::current_exception();
    emptied_.close();
  }
}

}  // namespace spanwise::correlate
