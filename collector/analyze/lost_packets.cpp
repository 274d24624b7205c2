#include "analyze/lost_packets.hpp"

#include "analyze/frames.hpp"
#include "spanwise/capture/pcapng_writer.hpp"

namespace spanwise::app {
namespace {

using correlate::Fate;
using correlate::Hop;

struct Kept {
  capture::Frame frame;
  std::vector<std::uint8_t> bytes;
  std::string point;
  std::string comment;
};

/// Calls `visit(frame, observation)` with the times that the analysis saw.
template <typename Visit>
void read_again(const PointInput& input, const report::Point& point,
                const observe::ObserverSettings& settings, Visit visit) {
  PointFrames frames{input};
  observe::Observer observer{settings};
  clock::Unwinder unwinder{point.given_offset};
  clock::Corrector corrector;
  observe::Batch batch;
  for (auto some = frames.next(); !some.empty(); some = frames.next()) {
    for (const capture::Frame& frame : some) {
      batch.observations.clear();
      batch.blind.clear();
      observer.observe({&frame, 1}, batch);
      unwinder.apply(batch);
      corrector.apply(point.clock.model(), batch);
      if (!batch.observations.empty()) visit(frame, batch.observations.front());
    }
  }
}

/// A piece of an offloaded segment has no digest of its own.
bool is_same(std::uint32_t digest, const observe::Observation& seen) {
  return digest == 0 ? seen.tcp.length > 0 : digest == static_cast<std::uint32_t>(seen.digest);
}

}  // namespace

void LostPackets::consume(std::span<const correlate::Trajectory> trajectories) {
  for (const correlate::Trajectory& trajectory : trajectories) {
    for (const Hop& hop : trajectory.hops) {
      if (hop.fate != Fate::lost || losses_.size() >= most_noted) continue;
      const Hop* last = &trajectory.hops[hop.from];
      while (last->fate != Fate::seen && last->from != Hop::none)
        last = &trajectory.hops[last->from];
      losses_.insert({{last->point, last->time},
                      {{trajectory.hops[hop.from].point, hop.point},
                       trajectory.digest,
                       hop.marks.has(correlate::Mark::sole_witness),
                       hop.marks.has(correlate::Mark::resent)}});
    }
  }
}

std::size_t LostPackets::write(const std::string& path, const std::vector<PointInput>& inputs,
                               const observe::ObserverSettings& settings,
                               const report::Result& result) const {
  auto wanted = losses_;
  std::erase_if(wanted, [&](const auto& entry) {  // those that the report took back
    const metrics::SegmentStats& stats = result.summary.segments.at(entry.second.segment).stats;
    return stats.unconfirmed > 0 && !entry.second.resent &&
           (entry.second.sole_witness ? stats.sole_witness : stats.witnessed) == 0;
  });
  std::multimap<Time, Kept> kept;
  for (std::size_t i = 0; i < inputs.size(); ++i) {
    const auto first = wanted.lower_bound({point_id(i), Time::min()});
    if (inputs[i].exporter || first == wanted.end() || first->first.first != point_id(i)) continue;
    read_again(inputs[i], result.points[i], settings,
               [&](const capture::Frame& frame, const observe::Observation& seen) {
                 std::string segments;
                 for (auto [at, end] = wanted.equal_range({point_id(i), seen.time}); at != end;) {
                   const Loss& loss = at->second;
                   const bool same = is_same(loss.digest, seen);
                   if (same) segments += (segments.empty() ? "" : ", ") + result.name(loss.segment);
                   at = same ? wanted.erase(at) : std::next(at);
                 }
                 if (segments.empty()) return;
                 kept.insert({seen.time,
                              {frame,
                               {frame.bytes.begin(), frame.bytes.end()},
                               inputs[i].name,
                               "Lost on " + segments}});
               });
  }
  capture::PcapngWriter writer{path};
  for (auto& [time, each] : kept) {
    each.frame.bytes = each.bytes;
    writer.add(each.point, each.frame, each.comment);
  }
  return kept.size();
}

}  // namespace spanwise::app
