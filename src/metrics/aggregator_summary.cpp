// The aggregator's work at boundaries in time, at the end of a stream, and for a summary.
#include "spanwise/metrics/aggregator.hpp"

namespace spanwise::metrics {

[[gnu::noinline]] void Aggregator::move_on(Time time) {
  for (std::size_t id = 0; id < open_.size(); ++id) settle(open_[id]);
  stretch_ = {time, settings_.thresholds.next_boundary(time)};
}

void Aggregator::settle(Open& open) {
  for (Leg& leg : open.legs)
    leg.settle(totals_[leg.id()].ledger, stretch_.from, settings_.thresholds, open.is_listed());
  for (Leg& span : open.spans)
    span.settle(spans_[span.id()], stretch_.from, settings_.thresholds, open.is_listed());
}

StreamSummary Aggregator::summarise(const Open& open) const {
  StreamSummary summary;
  summary.flow = open.stream->flow;
  if (const correlate::TestInfo* const test = open.stream->test()) summary.test = *test;
  for (const Usage& usage : open.paths) summary.packets += usage.packets;
  summary.shortest = std::min(open.shortest, open.longest);
  summary.longest = open.longest;
  summary.dscp = open.dscp;
  summary.overall_delay = open.overall_delay;
  const auto part_of = [&](const Leg& leg) {
    return StreamPart{leg.figures(stretch_.from, settings_.thresholds, open.is_listed()), leg.id()};
  };
  std::ranges::transform(open.legs, std::back_inserter(summary.segments), part_of);
  std::ranges::transform(open.spans, std::back_inserter(summary.spans), part_of);

  // A group's path is the tree with most branches, since receivers come and go.
  const auto weight = [&](const Usage& usage) {
    return std::pair{open.to_group ? usage.path->first.size() : 0, usage.packets};
  };
  summary.path = std::ranges::max_element(open.paths, {}, weight)->path->first;
  summary.follow_path();
  return summary;
}

void Aggregator::close(const correlate::Stream& stream) {
  if (stream.id >= open_.size()) return;
  Open& open = open_[stream.id];
  if (!open.paths.empty()) keep(open);
  for (const Leg& leg : open.legs)
    totals_[leg.id()].ledger.add(leg.unsettled(), stretch_.from, settings_.thresholds, true);
  for (const Leg& span : open.spans)
    spans_[span.id()].add(span.unsettled(), stretch_.from, settings_.thresholds, true);
  open_.renew(stream.id);
}

void Aggregator::keep(const Open& open) {
  summary_.passive_streams += open.stream->test() ? 0 : 1;
  if (open.stream->test() || open.to_group) {
    if (closed_listed_ == most_closed_listed) return;
    ++closed_listed_;
  } else {
    std::uint64_t lost = 0;
    for (const Leg& leg : open.legs) lost += leg.lost();
    if (lost < least_loss_listed_) return;
  }
  summary_.streams.push_back(summarise(open));
  if (summary_.streams.size() < 2 * (closed_listed_ + settings_.top + 16)) return;
  rank(summary_.streams, settings_.top);
  least_loss_listed_ = settings_.top == 0 ? UINT64_MAX : summary_.streams.back().lost();
}

Summary Aggregator::summary() const {
  Summary summary = summary_;
  if (summary.packets > 0) summary.period = period_;
  std::map<SegmentId, Ledger> segments;
  std::map<SegmentId, Ledger> spans = spans_;
  for (const auto& [id, total] : totals_) segments[id] = total.ledger;

  std::size_t rank_at = summary.streams.size() + 1024;
  for (std::size_t id = 0; id < open_.size(); ++id) {
    const Open& open = open_[id];
    for (const Leg& leg : open.legs)
      segments[leg.id()].add(leg.unsettled(), stretch_.from, settings_.thresholds, true);
    for (const Leg& span : open.spans)
      spans[span.id()].add(span.unsettled(), stretch_.from, settings_.thresholds, true);
    if (open.paths.empty()) continue;
    summary.passive_streams += open.stream->test() ? 0 : 1;
    summary.streams.push_back(summarise(open));
    if (summary.streams.size() < rank_at) continue;
    rank(summary.streams, settings_.top);
    rank_at = 2 * summary.streams.size() + 1024;
  }
  rank(summary.streams, settings_.top);
  for (const auto& [id, total] : totals_) {
    summary.segments[id] = {segments[id].figures(), total.profiler.profile(), total.changes};
    summary.segments[id].timeline = total.timeline;
  }
  for (const auto& [id, ledger] : spans) summary.spans[id] = ledger.figures();
  return summary;
}

}  // namespace spanwise::metrics
