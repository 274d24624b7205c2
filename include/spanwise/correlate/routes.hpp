// The sets of points that a stream's packets pass, learnt from the packets that passed them all.
#pragma once

#include <absl/container/flat_hash_map.h>
#include <absl/container/inlined_vector.h>

#include <deque>

#include "spanwise/correlate/record.hpp"

namespace spanwise::correlate {

/// Points in path order.
using Order = std::vector<PointId>;

/// Keeps each order once, so that a pointer stands for it.
class Orders {
 public:
  /// The paths that the user stated. Each holds in both directions.
  explicit Orders(std::vector<Order> stated) : stated_(std::move(stated)) {}

  /// The order of one packet's sightings: by falling TTL, then by time. Where a stated path holds
  /// them all, it is that path's stretch between them, in the direction that they suggest.
  const Order* of(std::span<const Sighting> sightings, bool to_group);

  /// Where the stated paths go on after `order`, if they do.
  std::optional<PointId> stated_next(const Order& order) const;
  const std::vector<Order>& stated() const { return stated_; }

 private:
  Order as_stated(const Order& learnt) const;

  std::vector<Order> stated_;
  absl::flat_hash_map<Order, std::unique_ptr<const Order>> known_;
  absl::flat_hash_map<Order, const Order*> by_learnt_;
  Order scratch_;
};

PointSet points_of(const Order& order);

struct Route {
  PointSet points;
  const Order* order = nullptr;
  Period witnessed;                ///< from the first to the latest packet seen at all its points
  std::uint32_t packets_then = 0;  ///< the stream's count at the latest of them
  std::uint8_t votes = 0;
  std::uint8_t lead = 0;
};

/// A stream's routes: the sets of points that no other of its sets includes.
class Routes {
 public:
  /// Notes that the packet of `time` was seen at `points`. Returns the route if it is new.
  template <typename GetOrder>
  const Route* witness(PointSet points, Time time, std::uint32_t packets, GetOrder order) {
    for (Route& route : routes_) {
      if (!route.points.includes(points)) continue;
      if (route.points != points) return nullptr;
      route.witnessed.to = std::max(route.witnessed.to, time);
      route.packets_then = packets;
      if (route.votes < votes_wanted) vote(route, order());
      return nullptr;
    }
    return &add({points, order(), {time, time}, packets, 1, 1});
  }

  /// A quick test that spares the first sighting of most packets the call to `witness`.
  bool has_more_than(PointId point) const {
    return !routes_.empty() && routes_[0].points.contains(point) &&
           routes_[0].points != PointSet{point};
  }

  /// Null unless there is just one.
  const Route* only() const { return routes_.size() == 1 ? routes_.data() : nullptr; }

  struct Choice {
    const Route* route = nullptr;
    PointSet sure;  ///< the route's points, less those that a rival route goes around
  };

  /// The route of the packet of `time` that was seen at `points`. No route if none holds them.
  Choice choose(PointSet points, Time time) const;

  void clear() { routes_.clear(); }

 private:
  /// Where TTL does not decide, one packet's times may mislead, so the first few vote.
  static constexpr std::uint8_t votes_wanted = 7;
  static constexpr std::size_t most_routes = 8;

  static void vote(Route& route, const Order* order);
  const Route& add(const Route& route);

  absl::InlinedVector<Route, 1> routes_;
};

/// The routes of the streams between two hosts, for streams too short to show their own.
class HostRoutes {
 public:
  /// A stream that was counted under `before` now has `route`.
  void move(PointSet before, const Route& route);

  struct Wider {
    const Order* order = nullptr;  ///< null if no stream gets further than `points`
    PointSet sure;
    bool usual = false;  ///< getting further is the rule between these hosts
  };
  Wider wider_than(PointSet points) const;

  Time last_used{};

 private:
  struct Entry {
    PointSet points;
    const Order* order;
    std::uint32_t streams;
  };

  absl::InlinedVector<Entry, 2> entries_;
};

}  // namespace spanwise::correlate
