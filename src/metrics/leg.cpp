#include "spanwise/metrics/leg.hpp"

namespace spanwise::metrics {

using correlate::Fate;
using correlate::Hop;
using correlate::Mark;

[[gnu::noinline]] unsigned Overtaking::compare(Passage& added) {
  latest_in_ = std::max(latest_in_, added.in);
  latest_out_ = std::max(latest_out_, added.out);
  unsigned found = 0;
  for (Passage& other : std::span{recent_}.first(std::min(count_, memory))) {
    Passage& first_in = other.in < added.in ? other : added;
    const Passage& second_in = other.in < added.in ? added : other;
    if (first_in.in < second_in.in && first_in.out > second_in.out &&
        !std::exchange(first_in.reordered, true))
      ++found;
  }
  return found;
}

void Leg::add_arrival(const Passing& packet, const Hop& from, const Hop& to) {
  ++stats_.entered;
  if (packet.test) {
    if (!overtaking_) [[unlikely]]
      overtaking_ = std::make_unique<Overtaking>();
    // At the source, the order is that of the sequence numbers, whatever its clock says.
    const Time in = from.point == source_point ? Time{Duration{packet.number}} : from.time;
    ++stats_.tested;
    stats_.reordered += overtaking_->add(in, to.time);
  }
  if (from.marks.has(Mark::untimed)) {
    if (charts_.all) chart(packet.time, {.entered = 1, .delay = {}});
    return;
  }
  const Duration delay = to.time - from.time;
  const Duration difference = delay - std::exchange(last_delay_, delay);
  const bool paired =
      std::exchange(timed_packet_, packet.number) + 1 == packet.number && packet.same_length;
  stats_.delay.add(delay);
  if (paired) stats_.ipdv.add(difference);
  if (charts_.all) [[unlikely]] {
    chart(packet.time, {.entered = 1,
                        .delay = {Sum{delay.count()}, 1, delay, delay},
                        .pairs = paired ? 1U : 0U,
                        .absolute_ipdv = paired ? std::chrono::abs(difference) : 0ns});
  }
}

[[gnu::noinline]] void Leg::chart(Time time, const Slice& packet) {
  charts_.all->at(time).merge(packet);
  if (charts_.own) charts_.own->at(time).merge(packet);
}

void Leg::add(const Passing& packet, const Hop& from, const Hop& to, const Hop* verdict,
              const Thresholds& thresholds) {
  if (profiler_) profile(packet, from, to, verdict != nullptr);
  if (from.fate == Fate::seen && to.fate == Fate::seen) {
    add_arrival(packet, from, to);
    stats_.errored +=
        packet.test && to.marks.has(Mark::damaged) && !from.marks.has(Mark::damaged) ? 1 : 0;
    stats_.copies += static_cast<unsigned>(std::max(0, to.duplicates - from.duplicates));
    stats_.replicated += to.duplicates > from.duplicates ? 1 : 0;
    return;
  }
  ++stats_.entered;
  if (charts_.all) chart(packet.time, {.entered = 1, .delay = {}});
  if (verdict) note_loss(packet, *verdict, thresholds);
}

void Leg::profile(const Passing& packet, const Hop& from, const Hop& to, bool lost) {
  profiler_->enter(packet.time, packet.length, packet.dscp);
  if (lost) {
    profiler_->lose(packet.time, packet.length, packet.dscp);
    return;
  }
  profiler_->arrive(packet.time);
  if (from.timed() && to.timed()) profiler_->note_delay(to.time - from.time);
}

void Leg::note_loss(const Passing& packet, const Hop& verdict, const Thresholds& thresholds) {
  const bool late = verdict.marks.has(Mark::late);
  const bool by_silence = !late && !verdict.marks.has(Mark::resent);
  const unsigned sole_witness = by_silence && verdict.marks.has(Mark::sole_witness) ? 1 : 0;
  const unsigned witnessed = by_silence ? 1 - sole_witness : 0;
  ++stats_.lost;
  stats_.late += late ? 1 : 0;
  stats_.sole_witness += sole_witness;
  stats_.witnessed += witnessed;
  if (charts_.all) chart(packet.time, {0, 1, sole_witness, witnessed, {}});

  // RFC 3357: the first loss has no distance.
  const std::uint64_t distance = lost_packet_ == 0 ? UINT64_MAX : packet.number - lost_packet_;
  lost_packet_ = packet.number;
  lost_in_a_row_ = distance == 1 ? lost_in_a_row_ + 1 : 1;
  stats_.loss_periods += distance == 1 ? 0 : 1;
  stats_.noticeable += distance <= thresholds.noticeable_distance ? 1 : 0;
  stats_.longest_loss_period = std::max(stats_.longest_loss_period, lost_in_a_row_);
}

void Leg::settle(Ledger& total, Time time, const Thresholds& thresholds, bool keep_intervals) {
  if (stats_.entered == 0) return;
  if (!ledger_) ledger_ = std::make_unique<Ledger>();
  ledger_->add(stats_, time, thresholds, keep_intervals);
  total.add(stats_, time, thresholds, true);
  stats_ = {};
}

Figures Leg::figures(Time time, const Thresholds& thresholds, bool keep_intervals) const {
  Ledger ledger = ledger_ ? *ledger_ : Ledger{};
  ledger.add(stats_, time, thresholds, keep_intervals);
  Figures figures = ledger.figures();
  if (charts_.own) figures.timeline = *charts_.own;
  return figures;
}

}  // namespace spanwise::metrics
