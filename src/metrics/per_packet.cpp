#include "spanwise/metrics/per_packet.hpp"

#include <cmath>

#include "spanwise/observe/identity.hpp"

namespace spanwise::metrics {
namespace {

using correlate::Fate;
using correlate::Hop;
using correlate::Trajectory;
using enum Scope;
using enum Quantity;

constexpr auto metrics = std::to_array<Metric>({
    {"spatial-delay", "Type-P-Spatial-One-way-Delay-Stream", spatial, delay},
    {"spatial-loss", "Type-P-Spatial-One-way-Packet-Loss-Stream", spatial, loss},
    {"spatial-jitter", "Type-P-Spatial-One-way-Jitter-Stream", spatial, jitter},
    {"subpath-delay", "Type-P-subpath-One-way-Delay-Stream", subpath, delay},
    {"passive-delay", "Type-P-Passive-One-way-delay-Stream", passive, delay},
    {"passive-loss", "Type-P-Passive-One-way-Packet-Loss-Stream", passive, loss},
    {"passive-jitter", "Type-P-Passive-One-way-jitter-Stream", passive, jitter},
    {"segment-delay", "Type-P-Segment-One-way-Delay-Stream", segment, delay},
    {"segment-loss", "Type-P-Segment-Packet-Loss-Stream", segment, loss},
    {"segment-ipdv-prev", "Type-P-Segment-ipdv-prev-Stream", segment, jitter},
    {"segment-ipdv-min", "Type-P-Segment-One-way-ipdv-min-Stream", segment, above_minimum},
    {"group-delay", "Type-P-one-to-group-One-way-Delay-Stream", group, delay},
    {"group-loss", "Type-P-one-to-group-One-way-Packet-Loss-Stream", group, loss},
    {"group-jitter", "Type-P-one-to-group-One-way-Jitter-Stream", group, jitter},
    {"group-delay-mean", "Type-P-one-to-group-One-way-Delay-Mean-Stream", group, delay,
     Statistic::mean},
    {"group-delay-variation", "Type-P-one-to-group-One-way-Delay-Variation-Stream", group, delay,
     Statistic::variation},
    {"group-loss-mean", "Type-P-one-to-group-One-way-Packet-Loss-Mean-Stream", group, loss,
     Statistic::mean},
    {"group-loss-variation", "Type-P-one-to-group-One-way-Packet-Loss-Variation-Stream", group,
     loss, Statistic::variation},
    {"group-jitter-mean", "Type-P-one-to-group-One-way-Jitter-Mean-Stream", group, jitter,
     Statistic::mean},
    {"group-jitter-variation", "Type-P-one-to-group-One-way-Jitter-Variation-Stream", group, jitter,
     Statistic::variation},
});

/// A packet that the point missed did pass it, so it is not lost.
Value loss_at(const Hop& hop) {
  if (hop.fate == Fate::unknown) return std::nullopt;
  return hop.passed() ? 0 : 1;
}

Value delay_between(const Hop& from, const Hop& to) {
  return from.timed() && to.timed() ? Value{static_cast<double>((to.time - from.time).count())}
                                    : std::nullopt;
}

}  // namespace

std::span<const Metric> all_metrics() { return metrics; }

const Row* PerPacket::row(const Trajectory& trajectory) {
  row_.path.clear();
  row_.values.clear();
  row_.interval.reset();
  row_.invalid = false;
  const Hop& first = trajectory.hops.front();
  row_.time = first.timed() ? first.time : trajectory.time;
  if (trajectory.length == 0) row_.time.reset();
  if (!select(trajectory) || (metric_.quantity == jitter && !to_jitter(trajectory))) return nullptr;
  if (metric_.quantity == above_minimum) subtract_minimum(trajectory);
  if (metric_.statistic != Statistic::none) to_statistic();
  return &row_;
}

bool PerPacket::select(const Trajectory& trajectory) {
  const std::span<const Hop> hops = trajectory.hops;
  if (metric_.between_two_points()) return select_ends(trajectory);
  if (metric_.scope == group) {
    if (!trajectory.stream->flow.to_group()) return false;
    for (const Hop& receiver : correlate::leaves(trajectory)) add(hops.front(), receiver);
    return true;
  }
  if (trajectory.is_test() != (metric_.scope == spatial)) return false;
  for (const Hop& hop : hops.subspan(trajectory.is_test() ? 1 : 0)) add(hops.front(), hop);
  return true;
}

bool PerPacket::select_ends(const Trajectory& trajectory) {
  const std::span<const Hop> hops = trajectory.hops;
  const auto from = std::ranges::find(hops, ends_.from, &Hop::point);
  const auto to = std::ranges::find(hops, ends_.to, &Hop::point);
  row_.path = {ends_.from};
  if (to == hops.end() || from >= to) {
    // RFC 5644, 6.1.5: one of the two has left the stream's path, or they have swapped.
    add({}, {.point = ends_.to, .marks = {}});
    row_.invalid = true;
    return metric_.scope == segment && previous_.contains(trajectory.stream_id);
  }
  add(*from, *to);
  if (metric_.scope != segment) return true;
  previous_.try_emplace(trajectory.stream_id);
  // 6.2.5: one of them missed a packet that it must have passed, or was not watching.
  const auto is_unsure = [](const Hop& hop) {
    return hop.fate == Fate::missed || hop.fate == Fate::unknown;
  };
  row_.invalid = metric_.quantity == loss && (is_unsure(*from) || is_unsure(*to));
  if (row_.invalid || !from->passed()) row_.values.front().reset();
  return true;
}

void PerPacket::add(const Hop& origin, const Hop& hop) {
  row_.path.push_back(hop.point);
  row_.values.push_back(metric_.quantity == loss ? loss_at(hop) : delay_between(origin, hop));
}

/// Turns the row's delays into their differences from those of the stream's packet before.
bool PerPacket::to_jitter(const Trajectory& trajectory) {
  const Previous before =
      std::exchange(previous_[trajectory.stream_id], {row_, trajectory.length, true});
  // The length of a packet that no point saw is unknown, and its jitter undefined either way.
  const bool lengths_differ =
      before.length != trajectory.length && before.length != 0 && trajectory.length != 0;
  if (!before.exists || lengths_differ) return false;
  if (row_.time && before.delays.time) row_.interval = *row_.time - *before.delays.time;
  const std::vector<PointId>& path = before.delays.path;
  for (std::size_t i = 0; i < row_.values.size(); ++i) {
    const auto at =
        metric_.between_two_points() ? path.begin() : std::ranges::find(path, row_.path[i]);
    const Value earlier = at == path.end()
                              ? Value{}
                              : before.delays.values[static_cast<std::size_t>(at - path.begin())];
    Value& value = row_.values[i];
    value = value && earlier ? Value{*value - *earlier} : std::nullopt;
  }
  return true;
}

void PerPacket::subtract_minimum(const Trajectory& trajectory) {
  constexpr std::size_t most_streams = 4'000'000;
  Value& value = row_.values.front();
  if (!value) return;
  if (minima_.size() >= most_streams) minima_.clear();
  const correlate::TestInfo* const test = trajectory.stream->test();
  double& least =
      minima_
          .try_emplace(
              observe::hash_of(trajectory.stream->flow) + (test ? test->latest.flow_id : 0), *value)
          .first->second;
  least = std::min(least, *value);
  value = *value - least;
}

void PerPacket::to_statistic() {
  double count = 0;
  double mean = 0;
  double squares = 0;
  for (const Value& value : row_.values) {
    if (!value) continue;
    const double step = *value - mean;  // Welford's method
    mean += step / ++count;
    squares += step * (*value - mean);
  }
  double result =
      metric_.statistic == Statistic::mean ? mean : std::sqrt(squares / std::max(count, 1.0));
  if (metric_.quantity != loss) result = std::round(result);
  row_.values = {count > 0 ? Value{result} : std::nullopt};
}

}  // namespace spanwise::metrics
