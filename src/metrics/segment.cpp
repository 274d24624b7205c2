#include "spanwise/metrics/segment.hpp"

namespace spanwise::metrics {

void Ipdv::merge(const Ipdv& other) {
  signed_values.merge(other.signed_values);
  absolute_sum += other.absolute_sum;
}

std::optional<Duration> Ipdv::mean_absolute() const {
  return Moments{absolute_sum, signed_values.count}.mean();
}

void SegmentStats::merge(const SegmentStats& other) {
  delay.merge(other.delay);
  ipdv.merge(other.ipdv);
  entered += other.entered;
  lost += other.lost;
  late += other.late;
  sole_witness += other.sole_witness;
  witnessed += other.witnessed;
  unconfirmed += other.unconfirmed;
}

}  // namespace spanwise::metrics
