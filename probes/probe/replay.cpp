#include "probe/sources.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/cli/daemon.hpp"
#include "spanwise/observe/preview.hpp"

namespace spanwise::probe {

void replay(capture::Reader& reader, const ReporterSettings& settings, const Exports& exports,
            const Listener& listener) {
  // A file says nothing of its clock. This is the coarsest resolution that it may have.
  constexpr Duration time_error = 1us;
  constexpr Duration heartbeat_period = 10ms;  // at least, by the file's times
  const auto timed = [](const capture::Frame& frame) {
    return frame.time != capture::Frame::no_time;
  };
  std::span<const capture::Frame> frames = reader.next();
  observe::Preview preview{settings.dissector};
  preview.add(frames);
  if (!frames.empty() && preview.counts()[observe::Use::unknown_link] == frames.size()) {
    throw Error("{} has link type {}, which Spanwise cannot decode", reader.input().name(),
                capture::describe(frames.front().link));
  }
  Reporter reporter{settings, preview.identity().on_ladder(), time_error, exports};
  Picker picker = reporter.make_picker();
  std::optional<Time> latest;
  Time last_heartbeat{};
  for (; !frames.empty() && !cli::stop_requested(); frames = reader.next()) {
    const auto first = std::ranges::find_if(frames, timed);
    if (first == frames.end()) continue;
    if (!latest) reporter.heartbeat(first->time, std::nullopt);
    picker.add(frames);
    reporter.add(picker.picks());
    picker.clear();
    latest = std::find_if(frames.rbegin(), frames.rend(), timed)->time;
    if (std::chrono::abs(*latest - last_heartbeat) >= heartbeat_period) {
      reporter.heartbeat(*latest, std::nullopt);
      last_heartbeat = *latest;
    }
    listener(reporter.counters());
  }
  if (!reader.damage().empty())
    cli::log(fmt::format("{} is incomplete: {}", reader.input().name(), reader.damage()));
  reporter.finish(latest, std::nullopt);
  listener(reporter.counters());
}

}  // namespace spanwise::probe
