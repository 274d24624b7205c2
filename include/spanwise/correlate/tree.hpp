// The tree of a stream that goes to a group, and who belongs to it when.
#pragma once

#include "spanwise/correlate/routes.hpp"

namespace spanwise::correlate {

/// A point on a path or tree, after its parent.
struct Node {
  PointId point{};
  std::uint8_t parent = Hop::none;  ///< an index among the nodes
};

class Tree {
 public:
  /// Notes a sighting as it is made.
  void note(PointId point, Time packet_time, Sighting sighting);

  /// Whether the point had joined the group, and not yet left, for the packet of `time`.
  bool is_member(PointId point, Time time) const {
    return points_.contains(point) && members_[index(point)].membership.contains(time);
  }

  /// Learns from a packet that will be seen nowhere else. `watching` would have seen it.
  void learn(PointSet seen, PointSet watching);

  /// The stated paths as a tree from the first point, with every other point where the packets
  /// suggest. `has_source` allows several roots.
  std::span<const Node> nodes(const std::vector<Order>& stated, bool has_source);

  PointSet points() const { return points_; }

  bool previewed = false;  ///< has learnt from the packets that were waiting at the start

 private:
  struct Member {
    Period membership;
    int ttl = 0;
    Duration least_offset = Duration::max();  ///< behind the packet's first sighting
    PointSet ruled_out;                       ///< lacked a packet that this point saw
    PointSet shares_loss;                     ///< lacked a packet that this point lacked
  };

  void add_stated(const std::vector<Order>& stated, PointId root);
  std::uint8_t learnt_parent(PointId point, bool has_source) const;

  std::vector<Member> members_;
  PointSet points_;
  std::vector<Node> nodes_;  ///< empty when it must be built anew
};

}  // namespace spanwise::correlate
