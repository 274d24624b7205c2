// Decides which points a packet should have passed, and notices when that changes.
#pragma once

#include "state.hpp"

namespace spanwise::correlate {

class PathFinder {
 public:
  explicit PathFinder(State& state) : state_(state) {}

  /// The path or tree of the stream's packet of `time` that was seen at `seen`, which may be
  /// nowhere. Valid until the next call.
  std::span<const Node> path(StreamState& stream, PointSet seen, Time time);

  /// The stream's one route, if it is well known and has been its route for a while. A packet that
  /// was seen all along it needs no call to `path`.
  static const Route* steady_route(const StreamState& stream) {
    const Route* const route = stream.routes.only();
    const bool steady = route && route->order == stream.order && route->points == stream.settled &&
                        stream.bypassed.empty() && !stream.local && stream.other_hops_for == 0 &&
                        !std::has_single_bit(stream.judged + 1);
    return steady ? route : nullptr;
  }

  /// Notes a change in the number of routers on an unchanged path.
  void check_hops(StreamState& stream, int hops, Time time);

 private:
  std::span<const Node> tree(StreamState& stream, PointSet seen, Time time);
  void learn_tree(StreamState& stream, PointSet seen, Time time);
  std::span<const Node> chain(const Order& order, PointSet points);
  void follow(StreamState& stream, const Route& route, PointSet seen, Time time);
  void check_arrival(StreamState& stream, const Route& route, Time time);
  void note_change(const StreamState& stream, PathChange change, Time time);

  State& state_;
  std::vector<Node> nodes_;
  const Order* nodes_order_ = nullptr;
  PointSet nodes_points_;
};

}  // namespace spanwise::correlate
