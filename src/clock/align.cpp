#include "spanwise/clock/align.hpp"

#include <map>

namespace spanwise::clock {
namespace {

/// A delay that lasts is never longer than this, unless the loss threshold says so.
constexpr Duration longest_plausible_delay = 3s;

class Aligner {
 public:
  Aligner(std::span<const Survey* const> surveys, Duration loss_threshold)
      : surveys_(surveys),
        longest_delay_(std::max(loss_threshold, longest_plausible_delay)),
        related_(surveys.size()),
        refuted_(surveys.size()),
        estimates_(surveys.size()) {
    for (const Survey* const survey : surveys) anchors_.push_back(survey->anchors());
    for (std::size_t b = 0; b < surveys.size(); ++b) {
      waiting_.insert(point_id(b));
      if (std::ranges::any_of(anchors_[b], [](const Anchor& anchor) { return anchor.epoch > 0; }))
        stepped_.insert(point_id(b));
      for (std::size_t a = 0; a < b; ++a) relate(point_id(a), point_id(b));
    }
  }

  std::vector<Estimate> run(Policy policy, std::optional<PointId> reference) {
    if (reference) trust(*reference);
    while (!waiting_.empty()) {
      // Points that share no packet with those placed so far start a group of their own.
      if (!place_next(policy)) trust(pick_reference());
    }
    for (std::size_t i = 0; i < estimates_.size(); ++i) {
      estimates_[i].compared = !related_[i].empty();
      estimates_[i].corrected = estimates_[i].corrected && policy != Policy::trust;
    }
    return estimates_;
  }

 private:
  Comparison compare(PointId subject, PointId reference, const Model& model) const {
    return {anchors_[index(subject)], anchors_[index(reference)], model, longest_delay_};
  }

  void relate(PointId a, PointId b) {
    const Comparison comparison = compare(b, a, {});
    if (comparison.samples().empty()) return;
    // Backward jumps are known. Of a leap forward, the clock that counted more time is guilty.
    const Sample& first = comparison.samples().front();
    const Duration leap = comparison.samples().back().lead - first.lead;
    if (std::chrono::abs(leap) > longest_delay_) stepped_.insert(leap > 0ns ? b : a);
    related_[index(a)].insert(b);
    related_[index(b)].insert(a);
    if (!comparison.refutes_trust()) return;
    refuted_[index(a)].insert(b);
    refuted_[index(b)].insert(a);
  }

  PointId pick_reference() const {
    const auto merit = [&](PointId point) {
      return std::tuple{!stepped_.contains(point),
                        (related_[index(point)] - refuted_[index(point)]).size(),
                        -surveys_[index(point)]->distance_to_senders()};
    };
    PointId best = *waiting_.begin();
    for (const PointId point : waiting_) {
      if (merit(point) > merit(best)) best = point;
    }
    return best;
  }

  void trust(PointId point) {
    trusted_.insert(point);
    place(point);
  }

  void place(PointId point) {
    placed_.insert(point);
    waiting_ = waiting_ - placed_;
  }

  bool place_next(Policy policy) {
    for (const PointId point : waiting_) {
      if (policy != Policy::estimate && related_[index(point)].intersects(trusted_) &&
          !refuted_[index(point)].intersects(trusted_)) {
        trust(point);
        return true;
      }
    }
    // The tightest comparison first, so that errors add up least.
    std::optional<std::pair<PointId, Estimate>> best;
    for (const PointId point : waiting_) {
      for (const PointId reference : related_[index(point)] & placed_) {
        const std::optional<Estimate>& estimate = estimate_against(point, reference);
        if (estimate && (!best || looseness(*estimate) < looseness(best->second))) {
          best.emplace(point, *estimate);
        }
      }
    }
    if (!best) return false;
    estimates_[index(best->first)] = adopt(best->first, best->second, policy);
    place(best->first);
    return true;
  }

  static std::tuple<bool, Duration, Duration> looseness(const Estimate& estimate) {
    return {estimate.order_guessed, estimate.fit.uncertainty.value_or(Duration::max()),
            estimate.fit.mean_delay};
  }

  const std::optional<Estimate>& estimate_against(PointId point, PointId reference) {
    const auto [place, is_new] = fitted_.try_emplace({point, reference});
    if (!is_new) return place->second;
    const Comparison comparison = compare(point, reference, estimates_[index(reference)].model());
    if (!comparison.samples().empty()) {
      place->second = Estimate{true,      comparison.refutes_trust(),
                               true,      comparison.order_guessed(),
                               reference, fit(comparison.samples(), longest_delay_)};
    }
    return place->second;
  }

  Estimate adopt(PointId point, Estimate estimate, Policy policy) const {
    const Estimate& parent = estimates_[index(estimate.against)];
    if (!parent.corrected) return estimate;
    // A clock that agrees with a wrong one is wrong in the same way, and their delays are exact.
    if (policy != Policy::estimate && !refuted_[index(point)].contains(estimate.against) &&
        parent.fit.model.pieces.size() == 1) {
      return parent;
    }
    estimate.refuted = estimate.refuted || policy != Policy::estimate;
    estimate.against = parent.against;
    estimate.fit.uncertainty =
        estimate.fit.uncertainty && parent.fit.uncertainty
            ? std::optional{*estimate.fit.uncertainty + *parent.fit.uncertainty}
            : std::nullopt;
    return estimate;
  }

  std::span<const Survey* const> surveys_;
  Duration longest_delay_;
  std::vector<std::vector<Anchor>> anchors_;
  std::vector<PointSet> related_;
  std::vector<PointSet> refuted_;
  std::map<std::pair<PointId, PointId>, std::optional<Estimate>> fitted_;
  std::vector<Estimate> estimates_;
  PointSet stepped_;
  PointSet waiting_;
  PointSet placed_;
  PointSet trusted_;
};

}  // namespace

const Model& Estimate::model() const {
  static const Model none;
  return corrected ? fit.model : none;
}

std::vector<Estimate> align(std::span<const Survey* const> surveys, Policy policy,
                            Duration loss_threshold, std::optional<PointId> reference) {
  return Aligner{surveys, loss_threshold}.run(policy, reference);
}

}  // namespace spanwise::clock
