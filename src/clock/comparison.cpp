#include "spanwise/clock/comparison.hpp"

#include <absl/container/flat_hash_map.h>
#include <absl/container/flat_hash_set.h>

#include "sort.hpp"

namespace spanwise::clock {
namespace {

Way way_by_ttl(const Anchor& subject, const Anchor& reference) {
  // On a tree, the point with the lower TTL need not lie behind the other.
  if (subject.to_group || subject.ttl == reference.ttl) return Way::unknown;
  return subject.ttl < reference.ttl ? Way::toward : Way::away;
}

Duration delay_of(const Sample& sample) {
  return sample.way == Way::away ? -sample.lead : sample.lead;
}

}  // namespace

Comparison::Comparison(const std::vector<Anchor>& subject, const std::vector<Anchor>& reference,
                       const Model& reference_model, Duration longest_delay)
    : longest_delay_(longest_delay) {
  samples_.reserve(std::min(subject.size(), reference.size()));
  auto other = reference.begin();
  for (const Anchor& anchor : subject) {
    while (other != reference.end() && other->key < anchor.key) ++other;
    if (other == reference.end() || other->key != anchor.key) continue;
    if (const std::optional<Time> time = reference_model.correct(other->number, other->time)) {
      // A model has already mended the reference's jumps.
      const auto epoch = static_cast<std::uint16_t>(
          anchor.epoch + (reference_model.pieces.empty() ? other->epoch : 0));
      samples_.push_back({anchor.number, anchor.time, anchor.time - *time, anchor.hosts,
                          way_by_ttl(anchor, *other), epoch});
    }
  }
  sort_by<&Sample::number>(samples_);
  drop_strays();
  orient_by_replies();

  const auto count = [&](Way way) { return std::ranges::count(samples_, way, &Sample::way); };
  two_way_ = count(Way::toward) > 0 && count(Way::away) > 0;
  if (count(Way::unknown) == std::ssize(samples_)) guess_order(subject, reference);
  std::erase_if(samples_, [](const Sample& sample) { return sample.way == Way::unknown; });
}

/// Two packets that only look alike give a lead far from their neighbours'.
void Comparison::drop_strays() {
  constexpr std::size_t neighbours = 5;
  if (samples_.size() < neighbours) return;
  std::vector<Sample> kept;
  kept.reserve(samples_.size());
  for (std::size_t i = 0; i < samples_.size(); ++i) {
    const std::size_t from =
        std::min(i - std::min(i, neighbours / 2), samples_.size() - neighbours);
    const auto near = std::ranges::count_if(
        std::span{samples_}.subspan(from, neighbours), [&](const Sample& sample) {
          return std::chrono::abs(sample.lead - samples_[i].lead) <= longest_delay_;
        });
    if (static_cast<std::size_t>(near) > neighbours / 2) kept.push_back(samples_[i]);
  }
  samples_ = std::move(kept);
}

/// Of a conversation's two directions, the one with the greater lead runs toward the subject,
/// whatever the offset. Close pairs count most, since drift has had no time to come between them.
void Comparison::orient_by_replies() {
  struct Conversation {
    const Sample* last = nullptr;
    double odd_runs_toward = 0;
  };
  absl::flat_hash_map<std::uint32_t, Conversation> conversations;
  for (const Sample& sample : samples_) {
    if (sample.way != Way::unknown) continue;
    Conversation& conversation = conversations[sample.hosts >> 1];
    const Sample* const last = std::exchange(conversation.last, &sample);
    if (!last || last->hosts == sample.hosts || last->lead == sample.lead) continue;
    const double weight = 1 / to_seconds(std::chrono::abs(sample.time - last->time) + 1ms);
    const bool odd = (sample.hosts & 1) != 0;
    conversation.odd_runs_toward += (sample.lead > last->lead) == odd ? weight : -weight;
  }
  for (Sample& sample : samples_) {
    if (sample.way != Way::unknown) continue;
    const double vote = conversations[sample.hosts >> 1].odd_runs_toward;
    if (vote != 0) sample.way = (vote > 0) == ((sample.hosts & 1) != 0) ? Way::toward : Way::away;
  }
}

/// With nothing else to go by, the point that saw more of the shared traffic comes first.
void Comparison::guess_order(const std::vector<Anchor>& subject,
                             const std::vector<Anchor>& reference) {
  absl::flat_hash_set<std::uint32_t> shared;
  for (const Sample& sample : samples_) shared.insert(sample.hosts);
  const auto seen = [&](const std::vector<Anchor>& anchors) {
    return std::ranges::count_if(anchors,
                                 [&](auto& anchor) { return shared.contains(anchor.hosts); });
  };
  const Way way = seen(subject) > seen(reference) ? Way::away : Way::toward;
  for (Sample& sample : samples_) sample.way = way;
  order_guessed_ = true;
}

bool Comparison::refutes_trust() const {
  // Three in a row, so that no stray packet decides; or all, where there are fewer.
  constexpr std::size_t proof = 3;
  if (!samples_.empty() && samples_.front().epoch != samples_.back().epoch) return true;
  for (const Way way : {Way::toward, Way::away}) {
    std::size_t total = 0;
    std::size_t early = 0;
    std::size_t early_in_a_row = 0;
    std::size_t late_in_a_row = 0;
    for (const Sample& sample : samples_) {
      if (sample.way != way) continue;
      ++total;
      const bool is_early = !order_guessed_ && delay_of(sample) < -resolution;
      early += is_early ? 1 : 0;
      early_in_a_row = is_early ? early_in_a_row + 1 : 0;
      late_in_a_row = std::chrono::abs(sample.lead) > longest_delay_ ? late_in_a_row + 1 : 0;
      if (early_in_a_row >= proof) return true;
    }
    if (early > 0 && early >= std::min(total, std::max(proof, total / 100))) return true;
    // A full queue drains again; a wrong clock stays wrong to the end. With replies to go by, a
    // wrong clock would have made them early.
    if (!two_way_ && late_in_a_row > 0 && late_in_a_row >= std::min(total, proof)) return true;
  }
  return false;
}

}  // namespace spanwise::clock
