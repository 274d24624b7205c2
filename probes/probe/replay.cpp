#include "probe/sources.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/cli/daemon.hpp"
#include "spanwise/observe/preview.hpp"

namespace spanwise::probe {

void replay(capture::Reader& reader, const ReporterSettings& settings, const Exports& exports,
            const Listener& listener) {
  // A file says nothing of its clock. This is the coarsest resolution that it may have.
  constexpr Duration time_error = 1us;
  // The collector holds reports until a heartbeat vouches for them, and a file may bring many.
  constexpr std::size_t most_unvouched = 8000;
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
  std::size_t unvouched = 0;
  for (; !frames.empty() && !cli::stop_requested(); frames = reader.next()) {
    const auto first = std::ranges::find_if(frames, timed);
    if (first == frames.end()) continue;
    if (!latest) reporter.heartbeat(first->time, std::nullopt);
    picker.add(frames);
    reporter.add(picker.picks());
    unvouched += picker.picks().extras.size();
    picker.clear();
    latest = std::find_if(frames.rbegin(), frames.rend(), timed)->time;
    if (unvouched >= most_unvouched ||
        std::chrono::abs(*latest - last_heartbeat) >= heartbeat_interval) {
      reporter.heartbeat(*latest, std::nullopt);
      last_heartbeat = *latest;
      unvouched = 0;
    }
    listener(reporter.counters());
  }
  if (!reader.damage().empty())
    cli::log(fmt::format("{} is incomplete: {}", reader.input().name(), reader.damage()));
  reporter.finish(latest, std::nullopt);
  listener(reporter.counters());
}

}  // namespace spanwise::probe
