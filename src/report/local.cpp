#include "spanwise/report/local.hpp"

#include "spanwise/metrics/segment.hpp"

namespace spanwise::report {

bool LocalResults::add(const std::string& probe, const ipfix::LocalStatistics& statistics) {
  const auto [first, last] = by_probe.equal_range(probe);
  const auto known = std::find_if(first, last, [&](const auto& other) {
    return other.second.flow == statistics.flow && other.second.flow_id == statistics.flow_id;
  });
  if (known == last) {
    if (by_probe.size() == most) return false;
    by_probe.emplace(probe, statistics);
    return true;
  }
  ipfix::Aggregate& total = known->second.figures;
  const ipfix::Aggregate& more = statistics.figures;
  total.period = total.period.joined(more.period);
  total.arrived += more.arrived;
  total.lost += more.lost;
  if (!more.delay) return true;
  const ipfix::Aggregate::Delay old = total.delay.value_or(*more.delay);
  const double weight = metrics::ratio(more.arrived, total.arrived).value_or(0);
  total.delay = {
      std::min(old.min, more.delay->min),
      old.mean + nearest_ns(weight * static_cast<double>((more.delay->mean - old.mean).count())),
      std::max(old.max, more.delay->max)};
  return true;
}

}  // namespace spanwise::report
