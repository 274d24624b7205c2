#include <poll.h>

#include <fmt/core.h>

#include <future>

#include "probe/sources.hpp"
#include "spanwise/cli/daemon.hpp"
#include "spanwise/cli/program.hpp"

namespace spanwise::probe {
namespace {

using Clock = std::chrono::steady_clock;

/// What a snap length leaves of the IP payload behind an Ethernet header and two tags.
observe::Identity reach_of(std::uint32_t snap_length) {
  constexpr std::uint32_t link_headers = 22;
  const auto behind = [&](std::uint32_t ip_header) {
    return snap_length - std::min(snap_length, link_headers + ip_header);
  };
  return observe::Identity{behind(20), behind(40), {}}.on_ladder();
}

/// The time up to which every frame has been read, on a steady clock and on the frames'.
struct Progress {
  Duration uptime{};
  Time time{};
};

/// What the capturing threads share.
class Desk {
 public:
  Desk(Reporter& reporter, const Listener& listener, std::size_t threads)
      : reporter_(reporter), listener_(listener), progress_(threads) {}

  void add(const Picks& picks) {
    const std::scoped_lock lock{mutex_};
    reporter_.add(picks);
  }

  void note_blind(const Period& period, std::uint64_t dropped) {
    const std::scoped_lock lock{mutex_};
    reporter_.note_blind(period, dropped);
  }

  /// A heartbeat goes out whenever the slowest thread has moved on.
  void note_progress(std::size_t thread, const Progress& progress) {
    const std::scoped_lock lock{mutex_};
    progress_[thread] = progress;
    if (!std::ranges::all_of(progress_, &std::optional<Progress>::has_value)) return;
    latest_ = progress;
    for (std::optional<Progress>& each : progress_) {
      latest_ = std::ranges::min(latest_, each.value_or(progress), {}, &Progress::uptime);
      each.reset();
    }
    reporter_.heartbeat(latest_.time, latest_.uptime);
    listener_(reporter_.counters());
  }

  void finish() {
    reporter_.finish(latest_.time, latest_.uptime);
    listener_(reporter_.counters());
  }

  std::atomic<bool> failed = false;

 private:
  std::mutex mutex_;
  Reporter& reporter_;
  const Listener& listener_;
  std::vector<std::optional<Progress>> progress_;  ///< since the last heartbeat
  Progress latest_;
};

/// One thread's share of the interfaces.
class Watcher {
 public:
  Watcher(Interfaces& interfaces, Picker picker, Desk& desk, std::size_t thread)
      : picker_(std::move(picker)), desk_(desk), thread_(thread) {
    for (capture::Live& live : interfaces) {
      links_.push_back({&live, {}, {}, true});
      waiting_.push_back({live.descriptor(), POLLIN, 0});
    }
  }

  void run() try {
    Clock::time_point stock_due;
    std::optional<Clock::time_point> stop_at;
    while (!desk_.failed && (!stop_at || Clock::now() < *stop_at)) {
      if (Clock::now() >= stock_due) {
        stock_due = Clock::now() + heartbeat_interval;
        take_stock();
      }
      read();
      if (!stop_at && cli::stop_requested()) stop_at = Clock::now() + 2 * capture::Live::latency;
    }
    take_stock();
  } catch (...) {
    desk_.failed = true;
    throw;
  }

 private:
  struct Link {
    capture::Live* live;
    Duration lead;
    Duration backlog;
    bool running;
  };

  /// Reads what has come, or waits a little for it.
  void read() {
    read_at_ = Clock::now().time_since_epoch();
    bool all_drained = true;
    for (Link& link : links_) {
      const Time before = wall_clock();
      std::optional<Time> latest;
      const bool drained = link.live->read([&](const capture::Frame& frame) {
        picker_.add({&frame, 1});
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
    desk_.add(picker_.picks());
    picker_.clear();
    if (all_drained) poll(waiting_.data(), waiting_.size(), 20);
  }

  void take_stock() {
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
        desk_.note_blind({now + link.lead - since - 1ms, now + link.lead}, dropped);
      if (link.running != was_running && thread_ == 0)
        cli::log(fmt::format("{} is {}", link.live->name(),
                             link.running ? "up" : "down, so nothing is watched"));
    }
    // Frames that came since the last read are not in yet, however long this thread was held up.
    behind = std::min(behind + (uptime - read_at_), uptime - started_);
    desk_.note_progress(thread_, {uptime - behind, now + links_.front().lead - behind});
  }

  Picker picker_;
  Desk& desk_;
  std::size_t thread_;
  std::vector<Link> links_;
  std::vector<pollfd> waiting_;
  Duration started_ = Clock::now().time_since_epoch();
  Duration stock_taken_ = started_;
  Duration read_at_ = started_;
};

}  // namespace

void watch(std::deque<Interfaces>& shares, std::uint32_t snap_length,
           const ReporterSettings& settings, const Exports& exports, const Listener& listener) {
  Reporter reporter{settings, reach_of(snap_length), clock_state().greatest_error, exports};
  Desk desk{reporter, listener, shares.size()};
  std::deque<Watcher> watchers;
  std::vector<std::future<void>> threads;
  for (Interfaces& interfaces : shares) {
    Watcher& watcher =
        watchers.emplace_back(interfaces, reporter.make_picker(), desk, threads.size());
    threads.push_back(std::async(std::launch::async, &Watcher::run, &watcher));
  }
  for (std::future<void>& thread : threads) thread.get();
  desk.finish();
}

}  // namespace spanwise::probe
