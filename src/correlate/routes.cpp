#include "spanwise/correlate/routes.hpp"

#include <tuple>

namespace spanwise::correlate {
namespace {

/// `path` in the direction in which most of `learnt` runs.
Order directed(Order path, const Order& learnt) {
  const auto place = [&](PointId point) { return std::ranges::find(path, point); };
  int forward = 0;
  for (std::size_t b = 0; b < learnt.size(); ++b) {
    for (std::size_t a = 0; a < b; ++a) forward += place(learnt[a]) < place(learnt[b]) ? 1 : -1;
  }
  if (forward < 0 || (learnt.size() == 1 && learnt.front() == path.back()))
    std::ranges::reverse(path);
  return path;
}

}  // namespace

PointSet points_of(const Order& order) {
  PointSet points;
  for (const PointId point : order) points.insert(point);
  return points;
}

[[gnu::noinline]] const Order* Orders::of(std::span<const Sighting> sightings, bool to_group) {
  scratch_.clear();
  for (std::size_t i = 0; i < sightings.size(); ++i) {
    if (sightings[i].seen()) scratch_.push_back(point_id(i));
  }
  std::ranges::sort(scratch_, {}, [&](PointId point) {
    const Sighting& sighting = sightings[index(point)];
    return std::tuple{-static_cast<int>(sighting.ttl()), sighting.offset(), point};
  });
  const auto intern = [&](const Order& order) {
    std::unique_ptr<const Order>& kept = known_[order];
    if (!kept) kept = std::make_unique<const Order>(order);
    return kept.get();
  };
  if (to_group || stated_.empty()) return intern(scratch_);
  const Order*& order = by_learnt_[scratch_];
  if (!order) order = intern(as_stated(scratch_));
  return order;
}

Order Orders::as_stated(const Order& learnt) const {
  const PointSet seen = points_of(learnt);
  Order result = learnt;
  std::optional<PointSet> common;
  for (const Order& path : stated_) {
    if (!points_of(path).includes(seen)) continue;
    result = directed(path, learnt);
    while (!seen.contains(result.back())) result.pop_back();
    while (!seen.contains(result.front())) result.erase(result.begin());
    common = points_of(result) & common.value_or(points_of(result));
  }
  if (common) std::erase_if(result, [&](PointId point) { return !common->contains(point); });
  return result;
}

std::optional<PointId> Orders::stated_next(const Order& order) const {
  std::optional<PointId> next;
  for (const Order& stated : stated_) {
    if (!points_of(stated).includes(points_of(order))) continue;
    const Order path = directed(stated, order);
    // Only traffic that enters at the path's start is expected to follow it to its end.
    if (path.front() != order.front()) continue;
    if (path.back() == order.back()) return std::nullopt;
    next = *(std::ranges::find(path, order.back()) + 1);
  }
  return next;
}

void Routes::vote(Route& route, const Order* order) {
  ++route.votes;
  if (route.lead == 0) route.order = order;
  route.lead = static_cast<std::uint8_t>(route.lead + (route.order == order ? 1 : -1));
}

[[gnu::noinline]] const Route& Routes::add(const Route& route) {
  const auto included = [&](const Route& old) { return route.points.includes(old.points); };
  routes_.erase(std::remove_if(routes_.begin(), routes_.end(), included), routes_.end());
  if (routes_.size() == most_routes) {
    routes_.erase(
        std::ranges::min_element(routes_, {}, [](auto& old) { return old.witnessed.to; }));
  }
  return routes_.emplace_back(route);
}

Routes::Choice Routes::choose(PointSet points, Time time) const {
  Choice choice;
  const auto take = [&](const Route* route) {
    if (route) choice = {route, route->points & (choice.route ? choice.sure : route->points)};
  };
  const Route* before = nullptr;
  const Route* after = nullptr;
  for (const Route& route : routes_) {
    if (!route.points.includes(points)) continue;
    if (route.witnessed.contains(time)) {
      take(&route);
    } else if (route.witnessed.to < time) {
      if (!before || route.witnessed.to > before->witnessed.to) before = &route;
    } else if (!after || route.witnessed.from < after->witnessed.from) {
      after = &route;
    }
  }
  if (choice.route) return choice;
  take(after);
  take(before);
  return choice;
}

[[gnu::noinline]] void HostRoutes::move(PointSet before, const Route& route) {
  // Halving lets the counts follow a change of route.
  constexpr std::uint32_t halve_at = 256;
  constexpr std::size_t most_entries = 32;
  auto* const old = std::ranges::find(entries_, before, &Entry::points);
  if (old != entries_.end() && --old->streams == 0) entries_.erase(old);
  auto* const entry = std::ranges::find(entries_, route.points, &Entry::points);
  if (entry == entries_.end()) {
    if (entries_.size() < most_entries) entries_.push_back({route.points, route.order, 1});
  } else if (++entry->streams >= halve_at && route.points.size() > 1) {
    for (Entry& other : entries_) other.streams = (other.streams + 1) / 2;
  }
}

HostRoutes::Wider HostRoutes::wider_than(PointSet points) const {
  Wider wider;
  std::uint32_t stopping = 0;
  std::uint32_t going_on = 0;
  for (const Entry& entry : entries_) {
    if (entry.points == points) {
      stopping = entry.streams;
    } else if (entry.points.includes(points)) {
      going_on += entry.streams;
      wider.sure = entry.points & (wider.order ? wider.sure : entry.points);
      wider.order = entry.order;
    }
  }
  // Where many streams stop short, they take a way that is not watched.
  wider.usual = wider.order != nullptr &&
                (stopping <= going_on + 1 && (stopping <= 2 || 3 * stopping <= going_on));
  return wider;
}

}  // namespace spanwise::correlate
