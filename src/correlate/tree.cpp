#include "spanwise/correlate/tree.hpp"

#include <tuple>

namespace spanwise::correlate {

[[gnu::noinline]] void Tree::note(PointId point, Time packet_time, Sighting sighting) {
  if (members_.size() <= index(point)) members_.resize(index(point) + 1);
  Member& member = members_[index(point)];
  if (!points_.contains(point)) {
    points_.insert(point);
    member.membership = {packet_time, packet_time};
    member.ttl = sighting.ttl();
    nodes_.clear();
  }
  member.membership.to = std::max(member.membership.to, packet_time);
  member.least_offset = std::min(member.least_offset, sighting.offset());
}

void Tree::learn(PointSet seen, PointSet watching) {
  const PointSet lacking = watching - seen;
  if (lacking.empty()) return;
  for (const PointId point : (seen | lacking) & points_) {
    Member& member = members_[index(point)];
    PointSet& set = seen.contains(point) ? member.ruled_out : member.shares_loss;
    if (!set.includes(lacking)) nodes_.clear();
    set = set | lacking;
  }
}

std::span<const Node> Tree::nodes(const std::vector<Order>& stated, bool has_source) {
  if (!nodes_.empty()) return nodes_;
  Order order;
  for (const PointId point : points_) order.push_back(point);
  std::ranges::sort(order, {}, [&](PointId point) {
    return std::tuple{-members_[index(point)].ttl, members_[index(point)].least_offset, point};
  });
  for (const PointId point : order) {
    if (std::ranges::find(nodes_, point, &Node::point) != nodes_.end()) continue;
    const bool is_stated = std::ranges::any_of(
        stated, [&](const Order& path) { return points_of(path).contains(point); });
    nodes_.push_back(
        {point, is_stated && has_source ? Hop::none : learnt_parent(point, has_source)});
    add_stated(stated, point);
  }
  return nodes_;
}

/// Walks outward along the stated paths, over the points that the stream reaches.
void Tree::add_stated(const std::vector<Order>& stated, PointId root) {
  const auto place_of = [&](PointId point) {
    return std::ranges::find(nodes_, point, &Node::point);
  };
  for (auto at = static_cast<std::size_t>(place_of(root) - nodes_.begin()); at < nodes_.size();
       ++at) {
    for (Order path : stated) {
      std::erase_if(path, [&](PointId point) { return !points_.contains(point); });
      for (std::size_t i = 1; i < path.size(); ++i) {
        const PointId here = nodes_[at].point;
        if (path[i - 1] != here && path[i] != here) continue;
        const PointId next = path[i] == here ? path[i - 1] : path[i];
        if (place_of(next) == nodes_.end()) nodes_.push_back({next, static_cast<std::uint8_t>(at)});
      }
    }
  }
}

/// A parent saw every packet that the point saw. That alone holds for any lossless sibling too, so
/// it must also share the point's losses, or be the only point at its higher TTL.
std::uint8_t Tree::learnt_parent(PointId point, bool has_source) const {
  const Member& child = members_[index(point)];
  const auto ttl_of = [&](const Node& node) { return members_[index(node.point)].ttl; };
  std::uint8_t parent = has_source || nodes_.empty() ? Hop::none : 0;
  bool by_loss = false;
  for (std::size_t i = 0; i < nodes_.size(); ++i) {
    const Node& node = nodes_[i];
    if (child.ruled_out.contains(node.point)) continue;
    const bool upstream = ttl_of(node) > child.ttl;
    const bool alone = std::ranges::count(nodes_, ttl_of(node), ttl_of) == 1;
    const bool shares_loss = child.shares_loss.contains(node.point);
    // Among points that share the loss at one TTL, the first is the safest: its segment is widest.
    const bool new_level = !by_loss || (upstream && ttl_of(node) < ttl_of(nodes_[parent]));
    if ((upstream && alone) || (shares_loss && new_level)) {
      parent = static_cast<std::uint8_t>(i);
      by_loss = shares_loss;
    }
  }
  return parent;
}

}  // namespace spanwise::correlate
