#include <fmt/core.h>
#include <poll.h>

#include <thread>

#include "probe/sources.hpp"
#include "spanwise/cli/daemon.hpp"

namespace spanwise::probe {
namespace {

using Clock = std::chrono::steady_clock;

constexpr Duration heartbeat_interval = 250ms;

/// What a snap length leaves of the IP payload behind an Ethernet header and two tags.
observe::Identity reach_of(std::uint32_t snap_length) {
  constexpr std::uint32_t link_headers = 22;
  const auto behind = [&](std::uint32_t ip_header) {
    return snap_length - std::min(snap_length, link_headers + ip_header);
  };
  return observe::Identity{behind(20), behind(40), {}}.on_ladder();
}

class Watcher {
 public:
  Watcher(std::deque<capture::Live>& interfaces, Reporter& reporter) : reporter_(reporter) {
    for (capture::Live& live : interfaces) {
      links_.push_back({&live, {}, {}, true});
      waiting_.push_back({live.descriptor(), POLLIN, 0});
    }
  }

  /// Reads what has come, or waits a little for it.
  void read() {
    bool all_drained = true;
    for (Link& link : links_) {
      const Time before = wall_clock();
      std::optional<Time> latest;
      const bool drained = link.live->read([&](const capture::Frame& frame) {
        reporter_.add({&frame, 1});
        latest = frame.time;
      });
      // An adapter's clock may be far from ours. Its frames tell by how much, to within the
      // latency.
      if (latest && drained && link.live->has_adapter_time() &&
          std::chrono::abs(*latest - before - link.lead) > 1s)
        link.lead = *latest - before;
      link.backlog = drained || !latest ? 0ns : std::max(0ns, before + link.lead - *latest);
      all_drained = all_drained && drained;
    }
    if (all_drained) poll(waiting_.data(), waiting_.size(), 20);
  }

  /// The time up to which every frame has been read, on the frames' clock and on a steady one.
  std::pair<Time, Duration> take_stock() {
    const Time now = wall_clock();
    const Duration uptime = Clock::now().time_since_epoch();
    const Duration since = uptime - std::exchange(stock_taken_, uptime);
    Duration behind = capture::Live::latency;
    for (Link& link : links_) {
      behind = std::max(behind, link.backlog + capture::Live::latency);
      // Drops happen now, at the far end of the buffer, whatever frames are being read.
      const std::uint64_t dropped = link.live->take_dropped();
      const bool was_running = std::exchange(link.running, link.live->is_running());
      if (dropped > 0 || !link.running || !was_running)
        reporter_.note_blind({now + link.lead - since - 1ms, now + link.lead}, dropped);
      if (link.running != was_running)
        cli::log(fmt::format("{} is {}", link.live->name(),
                             link.running ? "up" : "down, so nothing is watched"));
    }
    // Frames that came since the last read are not in yet, however long this process was held up.
    behind = std::min(behind + (uptime - read_at_), uptime - started_);
    return {now + links_.front().lead - behind, uptime - behind};
  }

  void note_read() { read_at_ = Clock::now().time_since_epoch(); }

 private:
  struct Link {
    capture::Live* live;
    Duration lead;
    Duration backlog;
    bool running;
  };

  Reporter& reporter_;
  std::vector<Link> links_;
  std::vector<pollfd> waiting_;
  Duration started_ = Clock::now().time_since_epoch();
  Duration stock_taken_ = started_;
  Duration read_at_ = started_;
};

}  // namespace

void watch(std::deque<capture::Live>& interfaces, std::uint32_t snap_length,
           const ReporterSettings& settings, net::Target& target, const Listener& listener) {
  Reporter reporter{settings, reach_of(snap_length), clock_state().greatest_error, target};
  Watcher watcher{interfaces, reporter};
  Clock::time_point heartbeat_at;
  std::optional<Clock::time_point> stop_at;
  while (!stop_at || Clock::now() < *stop_at) {
    if (Clock::now() >= heartbeat_at) {
      heartbeat_at = Clock::now() + heartbeat_interval;
      const auto [time, uptime] = watcher.take_stock();
      reporter.heartbeat(time, uptime);
      listener(reporter.counters());
    }
    watcher.note_read();
    watcher.read();
    if (!stop_at && cli::stop_requested()) stop_at = Clock::now() + 2 * capture::Live::latency;
  }
  const auto [time, uptime] = watcher.take_stock();
  reporter.finish(time, uptime);
  listener(reporter.counters());
}

}  // namespace spanwise::probe
