#include "spanwise/correlate/sink_thread.hpp"

namespace spanwise::correlate {

namespace {

/// The other core has these cache lines, and memcpy takes them over several times faster than a
/// loop.
template <typename T>
std::span<T> append(std::vector<T>& to, std::size_t& used, std::span<const T> more) {
  if (used + more.size() > to.size()) to.resize(used + more.size());
  const std::span<T> copy{to.data() + std::exchange(used, used + more.size()), more.size()};
  std::memcpy(copy.data(), more.data(), more.size_bytes());
  return copy;
}

}  // namespace

SinkThread::SinkThread(TrajectorySink& sink) : sink_(sink), thread_([this] { work(); }) {}

SinkThread::~SinkThread() { full_.close(); }

void SinkThread::consume(std::span<const Trajectory> trajectories) {
  if (trajectories.empty()) return;
  const std::span<const Hop> hops{trajectories.front().hops.data(),
                                  std::to_address(trajectories.back().hops.end())};
  if (filling_.hops_used + hops.size() > hops_per_load) send();
  filling_.hops.reserve(std::max(hops_per_load, hops.size()));  // trajectories point into it
  const std::span<const Hop> copy = append(filling_.hops, filling_.hops_used, hops);
  moved_.assign(trajectories.begin(), trajectories.end());
  for (Trajectory& trajectory : moved_)
    trajectory.hops = {copy.data() + (trajectory.hops.data() - hops.data()),
                       trajectory.hops.size()};
  append<Trajectory>(filling_.trajectories, filling_.trajectories_used, moved_);
}

void SinkThread::close(const Stream& stream) {
  send();
  while (spare_.size() < loads - 1) take_back();
  sink_.close(stream);
}

void SinkThread::send() {
  if (filling_.trajectories_used == 0) return;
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
      sink_.consume({load->trajectories.data(), load->trajectories_used});
      load->trajectories_used = load->hops_used = 0;
      emptied_.push(std::move(*load));
    }
  } catch (...) {
    failure_ = std::current_exception();
    emptied_.close();
  }
}

}  // namespace spanwise::correlate
