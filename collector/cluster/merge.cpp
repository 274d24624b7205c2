// The collector that puts the partitions' results together, interval by interval.
#include <ranges>

#include "cluster/cluster.hpp"

namespace spanwise::app {
namespace {

class Assembly {
 public:
  Assembly(const CollectSettings& settings, TroubleLog& troubles, Results& results)
      : settings_(settings),
        troubles_(troubles),
        results_(results),
        partitions_(settings.nats.partitions) {
    // What an earlier run stored may come again, since it is acknowledged only afterwards.
    const report::Result stored = results.last_stored().value_or(report::Result{});
    for (std::size_t i = 0; i < std::min(partitions_.size(), stored.partitions.until.size()); ++i)
      partitions_[i].received = partitions_[i].merged = stored.partitions.until[i];
  }

  void step(nats::Consumer& consumer) {
    const auto began = Engine::Clock::now();
    for (nats::Message& message : consumer.fetch()) {
      clock_.note(message);
      take(std::move(message));
    }
    if (consumer.has_all()) clock_.note_nothing(Engine::Clock::now() - began);
    while (!waiting_.empty() && !is_awaited(waiting_.begin()->second)) {
      merge_first();
      results_.answer();
    }

    std::uint64_t done = read_;
    for (const auto& [start, interval] : waiting_)
      done = std::min(done, interval.first_sequence - 1);
    consumer.acknowledge(done);
  }

  /// The points and troubles since the start.
  report::Result status() const { return with_own_troubles(status_.so_far()); }
  report::Result total() {
    report::Result total =
        with_own_troubles(total_.take(settings_.engine.measurement.aggregation.top));
    total.interval.reset();
    return total;
  }

 private:
  struct Partition {
    Time received{};
    Time merged{};
    Engine::Clock::time_point heard;
  };

  struct Interval {
    Period period;
    std::uint64_t first_sequence = 0;
    Engine::Clock::time_point first_heard;
    std::vector<history::Packed> parts;
    std::map<unsigned, Time> until;  ///< by partition
  };

  report::Result with_own_troubles(report::Result result) const {
    std::ranges::transform(result.troubles, troubles_.counts(), result.troubles.begin(),
                           std::plus{});
    return result;
  }

  void take(nats::Message message) try {
    read_ = message.sequence;
    const std::optional<ResultId> id = ResultId::parse(message.id);
    if (!id || id->partition >= partitions_.size()) throw Error("it is no worker's");
    Partition& partition = partitions_[id->partition];
    partition.heard = clock_.now();
    if (id->until <= partition.received) return;
    std::vector<std::string> names;
    const Period period = history::unpack(message.data, names).interval.value_or(Period{});
    partition.received = id->until;
    Interval& interval =
        waiting_.try_emplace(period.from, Interval{period, message.sequence, clock_.now(), {}, {}})
            .first->second;
    interval.parts.push_back(std::move(message.data));
    interval.until[id->partition] = id->until;
  } catch (const Error& error) {
    troubles_.count(report::Trouble::unreadable_result, error.what());
  }

  std::vector<unsigned> missing_from(const Interval& interval) const {
    // An interval comes in two pieces if all probes fell silent in it. Partitions agree on where
    // the pieces end, but for their corrections of the clocks.
    const Time end = std::ranges::min(interval.until | std::views::values) - 500ms;
    std::vector<unsigned> missing;
    for (unsigned i = 0; i < partitions_.size(); ++i) {
      if (partitions_[i].received <= std::max(interval.period.from, end)) missing.push_back(i);
    }
    return missing;
  }

  bool is_awaited(const Interval& interval) const {
    return std::ranges::any_of(missing_from(interval), [&](unsigned i) {
      // One that is still working through earlier intervals gets the time that it needs.
      return clock_.now() - std::max(partitions_[i].heard, interval.first_heard) <
             settings_.merge_timeout;
    });
  }

  void merge_first() {
    const Interval interval = std::move(waiting_.extract(waiting_.begin()).mapped());
    for (const auto& [number, until] : interval.until) partitions_[number].merged = until;
    try {
      report::Result result = history::Merger::of_partitions(
          interval.parts, settings_.engine.measurement.aggregation.top);
      result.partitions.missing[interval.period.from] = missing_from(interval);
      for (const Partition& partition : partitions_)
        result.partitions.until.push_back(partition.merged);
      results_.add(result);
      if (settings_.engine.total) total_.add(history::pack(result));
      result.summary = {};
      result.local = {};
      status_.add(history::pack(std::move(result)));
    } catch (const history::Unreadable& error) {
      troubles_.count(report::Trouble::unreadable_result, error.what());
    }
  }

  const CollectSettings& settings_;
  TroubleLog& troubles_;
  Results& results_;
  BrokerClock clock_;
  std::vector<Partition> partitions_;
  std::map<Time, Interval> waiting_;
  std::uint64_t read_ = 0;
  history::Merger status_;
  history::Merger total_;
};

}  // namespace

cli::Exit merge_partitions(const CollectSettings& settings) {
  const std::unique_ptr<nats::Broker> broker = nats::Broker::open(settings.nats);
  const std::unique_ptr<nats::Consumer> consumer =
      broker->consume(nats::Topic::results, std::nullopt);
  TroubleLog troubles;
  Results results{settings.results, troubles};
  Assembly assembly{settings, troubles, results};
  results.serve({[&] { return assembly.status(); }, [] { return report::Result{}; }},
                settings.engine.measurement.aggregation.top);
  cli::log(fmt::format("merging the results of {} partitions", settings.nats.partitions));
  while (!cli::stop_requested()) {
    try {
      assembly.step(*consumer);
    } catch (const nats::Unavailable& failure) {
      broker->bear(failure);
    }
    results.answer();
  }
  return results.finish(assembly.total());
}

}  // namespace spanwise::app
