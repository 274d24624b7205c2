// A worker: for each of its partitions, the collector's own engine on a thread of its own.
//
// Whoever takes a partition over reads again what was not acknowledged, which reaches back before
// the last published result. That rebuilds the packets in flight and the paths, and is not
// published.
#include <future>
#include <ranges>

#include "cluster/cluster.hpp"
#include "spanwise/nats/publisher.hpp"

namespace spanwise::app {
namespace {

/// Every partition hears the same of the probes themselves, so only the first counts it.
void drop_shared_counters(report::Result& result) {
  for (report::Point& point : result.points) {
    point.exports.observed = point.exports.dropped = point.exports.shed = point.exports.unsent = 0;
    point.sessions = std::min<std::uint64_t>(point.sessions, 1);
    point.backward_jumps = 0;
  }
  for (correlate::PointEvidence& point : result.evidence.points) point.blind = {};
}

/// Whether some stream may be losing everything just now. Its path could then not be learnt anew.
bool ends_in_loss(const metrics::Summary& summary) {
  const auto is_open = [](const metrics::LossRun& run) { return !run.ended; };
  const auto is_black = [](const metrics::StreamPart& part) {
    return part.stats.longest_loss_period >= 10 ||
           (part.stats.lost > 1 && part.stats.lost == part.stats.entered);
  };
  return std::ranges::any_of(summary.segments,
                             [&](const auto& entry) {
                               return std::ranges::any_of(entry.second.profile.runs, is_open);
                             }) ||
         std::ranges::any_of(summary.streams, [&](const auto& stream) {
           return std::ranges::any_of(stream.segments, is_black);
         });
}

/// With as many streams as fit into a message.
history::Packed pack_to_fit(report::Result result) {
  for (;;) {
    history::Packed packed = history::pack(result);
    std::vector<metrics::StreamSummary>& streams = result.summary.streams;
    if (packed.size() <= nats::Broker::largest_message) return packed;
    if (streams.empty())
      throw Error("a partition's result is too large for NATS. Raise --partition-count.");
    cli::log(fmt::format("a result is too large for NATS, so it lists only half of its {} streams",
                         streams.size()));
    std::ranges::stable_sort(streams, std::greater{}, &metrics::StreamSummary::lost);
    streams.resize(streams.size() / 2);
  }
}

class Partition {
 public:
  Partition(const CollectSettings& settings, nats::Broker& broker, const ResultId& published,
            const std::atomic<bool>& failed)
      : settings_(settings),
        engine_settings_(for_partition(settings, published)),
        broker_(broker),
        failed_(failed),
        published_(published),
        consumer_(broker.consume(nats::Topic::reports, published.partition)) {}

  void step() {
    const auto began = Engine::Clock::now();
    for (const nats::Message& message : consumer_->fetch()) {
      clock_.note(message);
      read(message);
      engine_.step(0s, clock_.now());
    }
    if (consumer_->has_all()) clock_.note_nothing(Engine::Clock::now() - began);
    std::erase_if(runs_, [&](const auto& run) { return clock_.now() - run.second.heard > 10min; });
    engine_.step(0s, clock_.now());
    acknowledge();
  }

 private:
  /// One probe, from its start to its end.
  struct Run {
    std::unique_ptr<Intake::Peer> peer;
    std::uint64_t number = 0;
    Engine::Clock::time_point heard;
  };

  /// How far the messages had been read when a round began, and then the latest time that they
  /// held.
  struct Mark {
    std::uint64_t sequence = 0;
    std::uint64_t round = 0;
    std::optional<Time> latest;
  };

  static EngineSettings for_partition(const CollectSettings& settings, const ResultId& published) {
    EngineSettings engine = settings.engine;
    engine.resume_at = published.until;
    engine.holds_back = false;
    engine.every_interval = true;
    engine.engines = static_cast<int>(settings.partitions.size());
    engine.measurement.correlation.recent_packets /= 16;  // its share among the usual partitions
    engine.logs = published.partition == *settings.partitions.begin();
    return engine;
  }

  void read(const nats::Message& message) {
    read_ = message.sequence;
    const std::optional<nats::ParcelId> id = nats::ParcelId::parse(message.id);
    if (!id || (runs_.size() >= settings_.server.max_sessions && !runs_.contains(id->run))) {
      troubles_.count(id ? report::Trouble::too_many_sessions : report::Trouble::not_ipfix, "NATS");
      return;
    }
    Run& run = runs_[id->run];
    if (id->number <= run.number)
      return;  // published twice, too far apart for the broker to notice
    if (!run.peer) run.peer = intake_.open("NATS", "NATS");
    run.number = id->number;
    run.heard = clock_.now();
    run.peer->recount(message.sequence <= resumed_.counted);
    if (run.peer->is_full()) {
      troubles_.count(report::Trouble::overload, "NATS");
    } else {
      read_messages(message, *run.peer);
    }
    if (id->last) runs_.erase(id->run);
  }

  void read_messages(const nats::Message& message, net::Peer& peer) {
    for (Bytes rest = message.data; !rest.empty();) {
      std::optional<ipfix::Header> header = ipfix::read_header(rest);
      if (!header || header->length > rest.size()) {
        troubles_.count(report::Trouble::not_ipfix, "NATS");
        return;
      }
      // However long it lay in the broker says nothing of the probe's clock.
      header->exported += wall_clock() - message.stored;
      peer.receive(*header, rest.first(header->length));
      rest = rest.subspan(header->length);
    }
  }

  void publish(report::Result interval, Time until) {
    if (published_.partition != 0) drop_shared_counters(interval);
    const bool is_sound = !ends_in_loss(interval.summary);
    const history::Packed packed = pack_to_fit(std::move(interval));
    const ResultId id{published_.partition, std::max(until, published_.until + 1ns),
                      std::max(read_, resumed_.counted)};
    while (!cli::stop_requested() && !failed_) {
      try {
        broker_.publish(nats::Topic::results, id.partition, id.text(), packed);
        published_ = id;
        learnable_at_ = is_sound ? id.until : std::max(learnable_at_, id.until - 1h);
        return;
      } catch (const nats::Unavailable& failure) {
        broker_.bear(failure);
      }
    }
  }

  void acknowledge() {
    // Long enough before the next interval for a successor to learn the paths and the clocks.
    const Duration warm_up = settings_.engine.measurement.correlation.hold() + 10s;
    if (marks_.empty() || marks_.back().sequence != read_)
      marks_.push_back({read_, engine_.rounds(), {}});
    // What has been read reaches the correlator within two rounds.
    for (Mark& mark : marks_ | std::views::reverse) {
      if (mark.latest) break;
      if (engine_.rounds() >= mark.round + 2) mark.latest = engine_.latest();
    }
    for (; !marks_.empty() && marks_.front().latest.value_or(end_of_time) + warm_up < learnable_at_;
         marks_.pop_front())
      consumer_->acknowledge(marks_.front().sequence);
  }

  const CollectSettings& settings_;
  const EngineSettings engine_settings_;
  nats::Broker& broker_;
  const std::atomic<bool>& failed_;
  ResultId published_;
  const ResultId resumed_ = published_;
  std::unique_ptr<nats::Consumer> consumer_;
  BrokerClock clock_;
  TroubleLog troubles_;
  Intake intake_{settings_.intake, troubles_};
  Engine engine_{engine_settings_, intake_, [this](report::Result interval, Time until) {
                   publish(std::move(interval), until);
                 }};
  std::map<std::uint64_t, Run> runs_;
  std::uint64_t read_ = 0;
  std::deque<Mark> marks_;
  Time learnable_at_{};  ///< the end of the last published interval that showed the paths
};

/// On a stop it judges nothing early: what is open stays unacknowledged, for the next worker.
void work_on(unsigned number, const CollectSettings& settings, nats::Broker& broker,
             std::atomic<bool>& failed) try {
  std::unique_ptr<Partition> partition;
  while (!cli::stop_requested() && !failed) {
    try {
      if (!partition) {
        const ResultId published = ResultId::parse(broker.last_id(nats::Topic::results, number))
                                       .value_or(ResultId{number});
        partition = std::make_unique<Partition>(settings, broker, published, failed);
      }
      partition->step();
    } catch (const nats::Unavailable& failure) {
      broker.bear(failure);
    }
  }
} catch (...) {
  failed = true;
  throw;
}

}  // namespace

cli::Exit work_on_partitions(const CollectSettings& settings) {
  const std::unique_ptr<nats::Broker> broker = nats::Broker::open(settings.nats);
  std::atomic<bool> failed = false;
  std::vector<std::future<void>> threads;
  threads.reserve(settings.partitions.size());
  for (const unsigned number : settings.partitions)
    threads.push_back(std::async(std::launch::async,
                                 [&, number] { work_on(number, settings, *broker, failed); }));
  for (std::future<void>& thread : threads) thread.get();
  return cli::Exit::done;
}

}  // namespace spanwise::app
