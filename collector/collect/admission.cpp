// The engine's dealings with senders: which point each one is, and how far off its clock.
#include "collect/engine.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::app {
namespace {

/// Export times are in whole seconds, so clocks closer than this are left to the packets to tell
/// apart.
constexpr Duration least_rough_offset = 3s;

bool holds_packets(const ipfix::Delivery& delivery) {
  return delivery.batch.watched || !delivery.extras.empty() || !delivery.statistics.empty();
}

}  // namespace

PointId Engine::declare_point(const std::string& name) {
  const auto known = std::ranges::find(state_.points, name, &report::Point::name);
  const PointId id = point_id(static_cast<std::size_t>(known - state_.points.begin()));
  if (known != state_.points.end()) return id;
  if (index(id) == max_points || name == "source")
    throw UsageError("there can be at most {} points, and none named 'source'", max_points);
  report::Point& point = state_.points.emplace_back();
  point.name = name;
  point.given_offset = settings_.measurement.offset_of(name);
  lanes_.emplace_back(id);
  silent_.push_back(false);
  if (correlator_) correlator_->add_point();
  return id;
}

void Engine::accept(Event&& event) {
  take_statistics(event);
  const std::optional<PointId> id = point_of(event);
  if (event.last) senders_.erase(event.sender);
  if (!id) {
    state_.strays.add(event.delivery.tally);
    if (!event.delivery.extras.empty())
      intake_.troubles().count(report::Trouble::unknown_point,
                               event.sender->point + " from " + event.sender->address);
    return;
  }
  report::Point& point = state_.points[index(*id)];
  Lane& lane = lanes_[index(*id)];
  point.exports.add(event.delivery.tally);
  point.last_heard = wall_clock();
  if (!event.last || holds_packets(event.delivery)) point.exporter = event.exporter;
  if (const Duration step = event.delivery.clock_step; step != 0ns) {
    log(fmt::format("the clock at {} was set by {}", point.name, format_duration(step)));
    ++point.backward_jumps;
    point.clock = {};
    point.rough_offset = rough_offset(std::exchange(point.rough_offset, 0ns) + step);
    lane.restart_clock(point.given_offset + point.rough_offset);
  }
  if (event.last) log(fmt::format("point {} has left", point.name));
  fresh_ += event.delivery.extras.size();
  idle_ = idle_ && !holds_packets(event.delivery);
  lane.add(std::move(event), now_);
}

/// From any probe, whether or not it is a point.
void Engine::take_statistics(const Event& event) {
  for (const ipfix::LocalStatistics& statistics : event.delivery.statistics) {
    idle_ = false;
    if (settings_.total) total_local_.add(event.sender->point, statistics);
    if (!recent_local_.add(event.sender->point, statistics))
      intake_.troubles().count(report::Trouble::too_many_statistics, event.sender->point);
  }
}

std::optional<PointId> Engine::point_of(const Event& event) {
  const std::shared_ptr<Sender>& sender = event.sender;
  if (const auto known = senders_.find(sender); known != senders_.end()) {
    // One that a newer session has replaced is heard no more, unless that has ended too.
    const std::optional<PointId> id = known->second;
    if (id && !lanes_[index(*id)].sender())
      lanes_[index(*id)].attach(sender, lanes_[index(*id)].offset());
    return id && lanes_[index(*id)].sender() == sender ? id : std::nullopt;
  }
  if (!holds_packets(event.delivery)) return std::nullopt;

  std::string name = sender->point;
  const auto named = [&] { return std::ranges::find(state_.points, name, &report::Point::name); };
  if (sender->named_by_address && named() != state_.points.end() && named()->connected)
    name = sender->address;
  if (named() == state_.points.end() &&
      (!settings_.points.empty() || lanes_.size() == max_points || name == "source")) {
    return senders_[sender];
  }
  const PointId id = declare_point(name);
  report::Point& point = state_.points[index(id)];
  log(fmt::format("point {} reports from {}", name, sender->address));
  ++point.sessions;
  point.connected = true;
  point.address = sender->address;
  point.rough_offset =
      settings_.measurement.offsets.contains(name) ? 0ns : rough_offset(sender->skew);
  lanes_[index(id)].attach(sender, point.given_offset + point.rough_offset);
  last_joined_ = now_;
  first_heard_ = first_heard_.value_or(last_joined_);
  return senders_[sender] = id;
}

/// Probes whose clocks agree with each other, if not with ours, get the very same offset.
Duration Engine::rough_offset(Duration skew) const {
  if (std::chrono::abs(skew) < least_rough_offset ||
      settings_.measurement.clock == clock::Policy::trust)
    return 0ns;
  for (const report::Point& point : state_.points) {
    if (std::chrono::abs(skew - point.rough_offset) < least_rough_offset) return point.rough_offset;
  }
  return skew;
}

}  // namespace spanwise::app
