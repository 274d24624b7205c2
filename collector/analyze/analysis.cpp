#include "analyze/analysis.hpp"

#include <deque>
#include <future>

#include "analyze/ipfix_source.hpp"
#include "analyze/lost_packets.hpp"
#include "analyze/mismatch.hpp"
#include "analyze/progress.hpp"
#include "analyze/read_ahead.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/cli/capture_options.hpp"
#include "spanwise/correlate/correlator.hpp"
#include "spanwise/correlate/sink_thread.hpp"

namespace spanwise::app {
namespace {

observe::Preview preview(const PointInput& input, const observe::DissectorSettings& settings) {
  observe::Preview preview{settings};
  PointFrames frames{input};
  capture::LinkType link{};
  while (preview.counts().total() < observe::Preview::wanted_frames) {
    const std::span<const capture::Frame> batch = frames.next();
    if (batch.empty()) break;
    link = batch.front().link;
    preview.add(batch);
  }
  const std::uint64_t total = preview.counts().total();
  if (total > 0 && preview.counts()[observe::Use::unknown_link] == total && !input.interface) {
    throw Error(
        "{} has link type {}, which Spanwise cannot decode. Capture on an Ethernet, cooked "
        "(-i any) or raw IP interface.",
        input.files.front().name(), capture::describe(link));
  }
  return preview;
}

class Run {
 public:
  Run(const std::vector<PointInput>& inputs, const AnalysisSettings& settings)
      : inputs_(inputs), settings_(settings), aggregation_(settings.measurement.aggregator()) {
    const Measurement& measurement = settings.measurement;
    const auto find = [this](const std::string& name, std::string_view option) {
      return point_named(name, option);
    };
    correlation_ = measurement.settings(find);
    metric_ = measurement.metric_choice(find, settings.csv);
    measurement.check_names(find);
    for (const PointInput& input : inputs) {
      report::Point& point = result_.points.emplace_back();
      point.name = input.name;
      point.exporter = input.exporter;
      point.given_offset = measurement.offset_of(input.name);
      for (const capture::Location& file : input.files) {
        point.files.push_back(file.name());
        total_bytes_ += file.size();
      }
    }
    result_.method = measurement.method();
    result_.method.filter = settings.dissector.filter;
    result_.method.agreement = agree();
  }

  Analysis run() {
    const std::vector<clock::Estimate> clocks = pass("Analysing");
    for (std::size_t i = 0; i < clocks.size(); ++i) result_.points[i].clock = clocks[i];
    if (std::ranges::any_of(clocks, &clock::Estimate::corrected))
      pass("Again, with clocks corrected");
    require_something_to_compare(result_);
    if (metric_ && !minima_.empty()) {
      metric_->minima = minima_;
      pass("Again, with each stream's least delay");
    }
    for (const metrics::StreamSummary& stream : result_.summary.streams) {
      if (aggregation_.charts && !stream.is_listed()) aggregation_.charted.push_back(stream.flow);
    }
    if (!aggregation_.charted.empty()) pass("Again, to chart the worst streams");
    analysis_.report = report::conclude(std::move(result_));
    if (lost_)
      analysis_.lost_written =
          lost_->write(settings_.lost_file, inputs_, observing(analysis_.report.result),
                       analysis_.report.result);
    return std::move(analysis_);
  }

 private:
  PointId point_named(const std::string& name, std::string_view option) const {
    std::vector<std::string> names;
    for (const PointInput& input : inputs_) {
      if (input.name == name) return point_id(names.size());
      names.push_back(input.name);
    }
    throw UsageError("{}: there is no point '{}'. The points are {}.", option, name, listed(names));
  }

  observe::ObserverSettings observing(const report::Result& result) const {
    return {settings_.dissector, result.method.agreement.identity};
  }

  observe::Agreement agree() const {
    std::deque<observe::Preview> previews;
    std::vector<const observe::Preview*> each;
    each.reserve(inputs_.size());
    for (const PointInput& input : inputs_) {
      each.push_back(input.exporter ? nullptr
                                    : &previews.emplace_back(preview(input, settings_.dissector)));
    }
    observe::Agreement agreement = observe::agree(each);
    for (const PointInput& input : inputs_) {
      if (!input.exporter) continue;
      if (!input.exporter->point.empty() && !settings_.dissector.filter.empty()) {
        throw UsageError(
            "--filter needs the packets, and {} holds only reports. Filter at the probe.",
            input.files.front().name());
      }
      // A probe's digests leave nothing out, so neither may those that they are to match.
      agreement = {agreement.identity.within(input.exporter->identity).on_ladder(), {}};
    }
    return agreement;
  }

  /// Fills the result. Returns what the packets say of the clocks.
  std::vector<clock::Estimate> pass(const std::string& label) {
    metrics::Aggregator aggregator{aggregation_};
    Sinks sinks;
    if (!settings_.lost_file.empty()) sinks.add(lost_.emplace());
    std::optional<report::MetricWriter> writer;
    if (metric_)
      sinks.add(writer.emplace(*metric_, result_, analysis_.rows.emplace(Descriptor::temporary())));

    correlate::Correlator correlator{correlation_, sinks};
    // Made after the correlator so as to stop before the streams that it reads are gone.
    std::optional<correlate::SinkThread> aggregating;
    if (settings_.threads > 1) {
      sinks.add(aggregating.emplace(aggregator));
    } else {
      sinks.add(aggregator);
    }
    std::deque<Feed> feeds;
    for (const PointInput& input : inputs_) {
      const PointId id = correlator.add_point();

      if (input.exporter) correlator.set_selection(id, input.exporter->selection());
      feeds.emplace_back(id, result_.points[index(id)],
                         input.exporter ? open_reports(input, observing(result_))
                                        : open_captures(input, observing(result_)));
    }
    drain(feeds, correlator, label);
    std::future<std::vector<clock::Estimate>> clocks;
    if (++analysis_.passes == 1) {
      clocks = std::async(settings_.threads > 1 ? std::launch::async : std::launch::deferred,
                          [&] { return compare_clocks(feeds); });
    }
    correlator.finish();
    analysis_.row_count = writer ? writer->rows() : 0;
    if (writer) minima_ = writer->minima();
    result_.summary = aggregator.summary();
    result_.evidence = correlator.evidence();
    result_.local = {};
    for (const Feed& feed : feeds) feed.describe(result_);
    return clocks.valid() ? clocks.get() : std::vector<clock::Estimate>{};
  }

  std::vector<clock::Estimate> compare_clocks(const std::deque<Feed>& feeds) const {
    std::vector<const clock::Survey*> surveys;
    surveys.reserve(feeds.size());
    for (const Feed& feed : feeds) surveys.push_back(&feed.survey());
    return clock::align(surveys, settings_.measurement.clock, correlation_.loss_threshold);
  }

  void drain(std::deque<Feed>& feeds, correlate::Correlator& correlator,
             const std::string& label) const {
    Progress progress{label, total_bytes_};
    ReadAhead reader{feeds, std::max(settings_.threads, 1U) - 1};
    while (const std::optional<PointId> point = correlator.advance()) {
      if (std::optional<observe::Batch> batch = reader.next(*point, correlator.take_spent())) {
        correlator.push(std::move(*batch));
      } else {
        correlator.release(*point);
      }
      std::uint64_t done = 0;
      for (const Feed& feed : feeds) done += feed.bytes_read();
      progress.show(done);
    }
  }

  const std::vector<PointInput>& inputs_;
  const AnalysisSettings& settings_;
  metrics::AggregatorSettings aggregation_;
  correlate::Settings correlation_;
  std::optional<report::MetricChoice> metric_;
  metrics::Minima minima_;
  std::optional<LostPackets> lost_;
  std::uint64_t total_bytes_ = 0;
  report::Result result_;
  Analysis analysis_;
};

}  // namespace

void AnalysisSettings::declare(cli::Options& options) {
  options.add_text("write-lost", "FILE",
                   "save the lost packets as last seen, as pcapng with a comment on each",
                   lost_file);
  cli::declare(options, dissector);
  options.add_number("threads", "threads to use (default: one per core); the results are the same",
                     threads, 1, 1024);
  measurement.declare(options);
}

Analysis analyse(const std::vector<PointInput>& inputs, const AnalysisSettings& settings) {
  return Run{inputs, settings}.run();
}

}  // namespace spanwise::app
