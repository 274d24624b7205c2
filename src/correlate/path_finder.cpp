#include "path_finder.hpp"

namespace spanwise::correlate {
namespace {

/// A stream of no more packets than this cannot show its own path.
constexpr std::uint32_t short_stream = 3;
/// A point that this many packets in a row go past has left the path; fewer, it missed.
constexpr std::uint32_t bypass_proof = 16;

Order restricted(Order order, PointSet points) {
  std::erase_if(order, [&](PointId point) { return !points.contains(point); });
  return order;
}

/// The points of `order` that lie before the last one in `seen` and are not in it.
PointSet skipped(const Order& order, PointSet seen) {
  PointSet all;
  PointSet before;
  for (const PointId point : order) {
    if (seen.contains(point)) before = all;
    all.insert(point);
  }
  return before - seen;
}

}  // namespace

std::span<const Node> PathFinder::path(StreamState& stream, PointSet seen, Time time) {
  if (stream.tree) return tree(stream, seen, time);
  const auto [route, sure] = stream.routes.choose(seen, time);
  if (!route) return {};
  ++stream.judged;
  if (route->order != stream.order || seen != route->points || !stream.bypassed.empty()) {
    follow(stream, *route, seen, time);
  }
  // A stated path may hold points that the stream was never seen at.
  PointSet points = state_.all_points - (route->points - sure) - stream.bypassed;

  // A point that the stream is about to reach for the first time is not yet on its path.
  if (time >= route->witnessed.from || stream.settled.empty() || !stream.settled.includes(seen) ||
      stream.settled == route->points) {
    stream.settled = time >= route->witnessed.from ? route->points : stream.settled;
  } else {
    points = points & stream.settled;
  }

  if (route->points != state_.all_points && !stream.local) {
    if (stream.packets <= short_stream) {
      const HostRoutes::Wider wider = state_.streams.host_routes(stream).wider_than(route->points);
      if (wider.usual) return chain(*wider.order, wider.sure);
    } else if (std::has_single_bit(stream.judged) && !stream.is_overdue) {
      check_arrival(stream, *route, time);
    }
  }
  return chain(*route->order, points);
}

std::span<const Node> PathFinder::chain(const Order& order, PointSet points) {
  if (&order == nodes_order_ && points == nodes_points_) return nodes_;
  nodes_order_ = &order;
  nodes_points_ = points;
  nodes_.clear();
  for (const PointId point : order) {
    if (points.contains(point))
      nodes_.push_back({point, static_cast<std::uint8_t>(nodes_.size() - 1)});
  }
  return nodes_;
}

void PathFinder::follow(StreamState& stream, const Route& route, PointSet seen, Time time) {
  const Order& order = *route.order;
  const auto is_active = [&](PointId point) {
    Watch& watch = state_.at(point).watch;
    const auto is_long = [](const Silence& silence) { return silence.period.length() >= 2s; };
    return watch.covers({time, time + 1s}) &&
           std::ranges::none_of(watch.silences_in({time, time}), is_long);
  };

  if (seen == route.points) {
    const PointSet before = stream.order ? points_of(*stream.order) - stream.bypassed : seen;
    const PointSet left = before - seen;
    const PointSet joined = seen - before;
    // A point that only began or ceased to watch is no change of path.
    const bool swapped = !left.empty() && !joined.empty() && before.size() > 1 &&
                         (before.contains(order.front()) && before.contains(order.back()));
    const bool inserted = std::ranges::any_of(order, [&](PointId point) {
      return joined.contains(point) && before.contains(order.back()) &&
             stream.judged > bypass_proof && state_.at(point).watch.covers({time - 2s, time}) &&
             is_active(point) && !stream.bypassed.contains(point);
    });
    if (swapped || inserted)
      note_change(stream, {restricted(*stream.order, before), order, 0}, time);
    if (stream.order != route.order || !stream.bypassed.empty()) stream.hops = 0;
    stream.order = route.order;
  }

  stream.bypassed = stream.bypassed - seen;
  const PointSet passed_by = skipped(order, seen) - stream.bypassed;
  if (!passed_by.empty() && route.witnessed.to < time &&
      stream.packets - route.packets_then >= bypass_proof) {
    // No packet is seen all along the route either if another of its points has stopped.

    for (const PointId point : route.points - passed_by - stream.bypassed) {
      if (!state_.at(point).watch.covers({route.witnessed.to, time + 1s})) return;
    }
    // A point that sees nothing at all has more likely failed than been routed around.
    PointSet active;
    for (const PointId point : passed_by) {
      if (is_active(point)) active.insert(point);
    }
    if (active.empty()) return;
    const PointSet before = route.points - stream.bypassed;
    stream.bypassed = stream.bypassed | active;
    stream.hops = 0;
    note_change(stream, {restricted(order, before), restricted(order, before - active), 0}, time);
  }
}

void PathFinder::check_hops(StreamState& stream, int hops, Time time) {
  // A mirror of both sides of a router that misses one copy shifts the TTL, but not for long.
  constexpr std::uint8_t proof = 4;
  const auto counted = static_cast<std::uint8_t>(hops + 1);
  if (stream.hops == 0) stream.hops = counted;
  stream.other_hops_for = counted == stream.hops ? 0 : stream.other_hops_for + 1;
  if (stream.other_hops_for < proof || !stream.order) return;
  note_change(stream, {*stream.order, *stream.order, counted - stream.hops}, time);
  stream.hops = counted;
  stream.other_hops_for = 0;
}

void PathFinder::check_arrival(StreamState& stream, const Route& route, Time time) {
  const PointId last = route.order->back();
  std::optional<PointId> next = state_.orders.stated_next(*route.order);
  const HostRoutes::Wider wider = state_.streams.host_routes(stream).wider_than(route.points);
  if (wider.order && wider.order->front() == route.order->front()) {
    const Order onward = restricted(*wider.order, wider.sure);
    const auto place = std::ranges::find(onward, last);
    if (onward.end() - place > 1) next = *(place + 1);
  }
  if (!next || stream.key_seen_at.contains(*next) || time < stream.comparable_since) return;
  const Duration reach = state_.transits(last, *next).reach();
  if (!state_.at(*next).watch.covers({time, time + reach})) return;
  stream.is_overdue = true;
  state_.evidence.never_arrived[{last, *next}].add(time, stream.stream.flow);
}

void PathFinder::note_change(const StreamState& stream, PathChange change, Time time) {
  constexpr std::size_t most_kinds = 256;
  auto& changes = state_.evidence.path_changes;
  if (changes.size() < most_kinds || changes.contains(change)) {
    changes[std::move(change)].add(time, stream.stream.flow);
  }
}

std::span<const Node> PathFinder::tree(StreamState& stream, PointSet seen, Time time) {
  if (!std::exchange(stream.tree->previewed, true)) {
    // The packets that wait behind this one tell much of the tree, once they have had their time.
    constexpr RecordId most_previewed = 1 << 20;
    const Window& window = state_.window;
    const Time until = time + state_.settings.hold() / 2;
    const RecordId end = window.front() + std::min(most_previewed, window.size());
    // A packed one reached every point, and so tells nothing.
    window.each_whole(window.front(), end, [&](RecordId /*id*/, Record& record) {
      if (record.time > until) return false;
      if (record.stream == stream.id) learn_tree(stream, window.seen_at(record), record.time);
      return true;
    });
  }
  if (!seen.empty()) learn_tree(stream, seen, time);
  return stream.tree->nodes(state_.orders.stated(), stream.stream.test() != nullptr);
}

void PathFinder::learn_tree(StreamState& stream, PointSet seen, Time time) {
  PointSet watching;
  for (const PointId point : stream.tree->points() - seen) {
    if (stream.tree->is_member(point, time) && state_.at(point).watch.covers({time, time + 1ms})) {
      watching.insert(point);
    }
  }
  stream.tree->learn(seen, watching);
}

}  // namespace spanwise::correlate
