// The collector's measurement: the same correlator and metrics as offline, fed by probes that come,
// go and lag. The wall clock only decides when to stop waiting for one.
#pragma once

#include "collect/intervals.hpp"
#include "collect/lane.hpp"
#include "measurement.hpp"
#include "spanwise/correlate/sink_thread.hpp"

namespace spanwise::app {

struct EngineSettings {
  Measurement measurement;
  std::vector<std::string> points;  ///< to wait for; empty takes whoever comes
  Duration probe_timeout = 5s;
  Duration start_timeout = 1min;
  bool csv = false;
  bool charts = false;  ///< the intervals keep timelines
  bool total = false;   ///< keep the figures of the whole run

  bool holds_back = true;         ///< a sender that runs ahead can be asked to wait
  bool every_interval = false;    ///< publish those with no packet too
  int engines = 1;                ///< in this process, which share its time for comparing clocks
  std::optional<Time> resume_at;  ///< an earlier engine has published the packets before this
  bool logs = true;
};

class Engine {
 public:
  using Clock = std::chrono::steady_clock;
  /// Given each interval's result, and the time up to which that completes the packets.
  using Publish = std::function<void(report::Result, Time)>;

  Engine(const EngineSettings& settings, Intake& intake, Publish publish);

  /// Takes what has come, or comes within `patience`, and works as far as it can. `now` is the
  /// clock by which probes are waited for.
  void step(Duration patience, Clock::time_point now);
  /// From now on no sender is held back.
  void drain() { draining_ = true; }
  /// Takes the rest, and judges everything.
  void finish();

  /// Of the open interval so far. It has no `interval` if none is open.
  report::Result open_interval() const;
  /// Of the whole run, after `finish`.
  report::Result total() const;
  /// The points as they stand, with no figures.
  report::Result status() const;

  std::uint64_t rounds() const { return rounds_; }
  /// Of all that the correlator has been given.
  Time latest() const;

 private:
  void log(const std::string& message) const;

  PointId declare_point(const std::string& name);
  void accept(Event&& event);
  void take_statistics(const Event& event);
  std::optional<PointId> point_of(const Event& event);
  Duration rough_offset(Duration skew) const;
  bool all_have_connected() const;
  std::size_t allowed_lead() const;
  bool may_start() const;
  void round(bool last);
  void open_first_interval();
  void close_interval();
  void agree();
  void align_clocks();
  void stop_waiting_for_the_silent();
  void publish();

  const EngineSettings& settings_;
  Intake& intake_;
  Publish publish_;
  report::Result state_;      ///< names, method and what the exporters said
  report::Result published_;  ///< the status when the last interval ended
  std::deque<Lane> lanes_;
  std::vector<bool> silent_;
  report::LocalResults total_local_;
  report::LocalResults recent_local_;  ///< since the last interval
  std::map<std::shared_ptr<Sender>, std::optional<PointId>> senders_;

  Sinks sinks_;
  metrics::Aggregator total_;
  Intervals intervals_;
  Descriptor out_ = Descriptor::create("-");
  std::optional<report::MetricWriter> writer_;
  std::unique_ptr<correlate::Correlator> correlator_;
  /// Comes after the correlator so as to stop before the streams that it reads are gone.
  std::optional<correlate::SinkThread> totalling_;

  std::uint64_t rounds_ = 0;
  Clock::time_point now_;
  std::optional<Time> closing_at_;  ///< set while an interval is closed before its end
  bool draining_ = false;
  bool idle_ = true;
  std::size_t fresh_ = 0;
  bool unaligned_ = false;  ///< packets have come since the clocks were last compared
  std::optional<Clock::time_point> first_heard_;
  Clock::time_point last_joined_;
  Clock::time_point last_round_;
  Clock::time_point last_aligned_;
  std::optional<PointId> reference_;
};

}  // namespace spanwise::app
