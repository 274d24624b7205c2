#include "spanwise/metrics/per_packet.hpp"

namespace spanwise::metrics {
namespace {

using correlate::Fate;
using correlate::Hop;
using correlate::Trajectory;

constexpr auto metrics = std::to_array<Metric>({
    {"spatial-delay", "Type-P-Spatial-One-way-Delay-Stream", Scope::spatial, Quantity::delay},
    {"spatial-loss", "Type-P-Spatial-One-way-Packet-Loss-Stream", Scope::spatial, Quantity::loss},
    {"spatial-jitter", "Type-P-Spatial-One-way-Jitter-Stream", Scope::spatial, Quantity::jitter},
    {"subpath-delay", "Type-P-subpath-One-way-Delay-Stream", Scope::subpath, Quantity::delay},
    {"passive-delay", "Type-P-Passive-One-way-delay-Stream", Scope::passive, Quantity::delay},
    {"passive-loss", "Type-P-Passive-One-way-Packet-Loss-Stream", Scope::passive, Quantity::loss},
    {"passive-jitter", "Type-P-Passive-One-way-jitter-Stream", Scope::passive, Quantity::jitter},
});

/// A packet that the point missed did pass it, so it is not lost.
Value loss_at(const Hop& hop) {
  if (hop.fate == Fate::unknown) return std::nullopt;
  return hop.passed() ? 0 : 1;
}

Value delay_between(const Hop& from, const Hop& to) {
  return from.timed() && to.timed() ? Value{(to.time - from.time).count()} : std::nullopt;
}

}  // namespace

std::span<const Metric> all_metrics() { return metrics; }

const Row* PerPacket::row(const Trajectory& trajectory) {
  row_.path.clear();
  row_.values.clear();
  row_.interval.reset();
  const Hop& first = trajectory.hops.front();
  row_.time = first.timed() ? first.time : trajectory.time;
  if (trajectory.length == 0) row_.time.reset();
  if (!select(trajectory)) return nullptr;
  return metric_.quantity != Quantity::jitter || to_jitter(trajectory) ? &row_ : nullptr;
}

bool PerPacket::select(const Trajectory& trajectory) {
  const std::span<const Hop> hops = trajectory.hops;
  if (metric_.scope == Scope::subpath) {
    const auto from = std::ranges::find(hops, subpath_.from, &Hop::point);
    const auto to = std::ranges::find(hops, subpath_.to, &Hop::point);
    if (to == hops.end() || from >= to) return false;
    row_.path = {subpath_.from};
    add(*from, *to);
    return true;
  }
  if (trajectory.is_test() != (metric_.scope == Scope::spatial)) return false;
  for (const Hop& hop : hops.subspan(trajectory.is_test() ? 1 : 0)) add(hops.front(), hop);
  return true;
}

void PerPacket::add(const Hop& origin, const Hop& hop) {
  row_.path.push_back(hop.point);
  row_.values.push_back(metric_.quantity == Quantity::loss ? loss_at(hop)
                                                           : delay_between(origin, hop));
}

/// Turns the row's delays into their differences from those of the stream's packet before.
bool PerPacket::to_jitter(const Trajectory& trajectory) {
  const auto [place, is_first] = previous_.try_emplace(trajectory.stream->id);
  const Previous before = std::exchange(place->second, {row_, trajectory.length});
  // The length of a packet that no point saw is unknown, and its jitter undefined either way.
  const bool lengths_differ =
      before.length != trajectory.length && before.length != 0 && trajectory.length != 0;
  if (is_first || lengths_differ) return false;
  if (row_.time && before.delays.time) row_.interval = *row_.time - *before.delays.time;
  const std::vector<PointId>& path = before.delays.path;
  for (std::size_t i = 0; i < row_.values.size(); ++i) {
    const auto at = metric_.single_valued() ? path.begin() : std::ranges::find(path, row_.path[i]);
    const Value earlier = at == path.end()
                              ? Value{}
                              : before.delays.values[static_cast<std::size_t>(at - path.begin())];
    Value& value = row_.values[i];
    value = value && earlier ? Value{*value - *earlier} : std::nullopt;
  }
  return true;
}

}  // namespace spanwise::metrics
