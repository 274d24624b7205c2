#include "spanwise/metrics/segment.hpp"

namespace spanwise::metrics {

void Ipdv::merge(const Ipdv& other) {
  signed_values.merge(other.signed_values);
  absolute_sum.merge(other.absolute_sum);
}

std::optional<Duration> Ipdv::mean_absolute() const {
  return Moments{absolute_sum, signed_values.count}.mean();
}

void Counts::add(const Counts& other) {
  for (const auto field : fields) this->*field += other.*field;
}

void SegmentStats::merge(const SegmentStats& other) {
  delay.merge(other.delay);
  ipdv.merge(other.ipdv);
  add(other);
  longest_loss_period = std::max(longest_loss_period, other.longest_loss_period);
}

}  // namespace spanwise::metrics
