#include "spanwise/metrics/profile.hpp"

#include <algorithm>
#include <utility>

namespace spanwise::metrics {
namespace {

void keep_longest(std::vector<LossRun>& runs) {
  std::ranges::stable_sort(runs, std::greater{}, &LossRun::packets);
  runs.resize(std::min(runs.size(), Profile::most_runs));
}

}  // namespace

void Load::merge(const Load& other) {
  entered += other.entered;
  lost += other.lost;
  entered_bytes += other.entered_bytes;
  lost_bytes += other.lost_bytes;
}

void Profile::merge(const Profile& other) {
  lossy = joined(lossy, other.lossy);
  const bool is_first = series.bins().empty();
  series.merge(other.series);
  for (const auto& [length, share] : other.by_length) by_length[length] += share;
  for (const auto& [dscp, share] : other.by_dscp) by_dscp[dscp] += share;
  delay_before_loss.merge(other.delay_before_loss);
  // A run that was open at the end here goes on if the other begins by losing.
  std::vector<LossRun> added = other.runs;
  const auto open = std::ranges::find(runs, false, &LossRun::ended);
  const auto first = std::ranges::find(added, true, &LossRun::leading);
  if (open != runs.end() && first != added.end()) {
    *open = {open->period.joined(first->period), open->packets + first->packets, first->ended,
             open->leading};
    added.erase(first);
  } else if (open != runs.end()) {
    open->ended = true;
  }
  for (LossRun& run : added) run.leading = run.leading && is_first;
  runs.insert(runs.end(), added.begin(), added.end());
  keep_longest(runs);
}

void Profile::take_concurrent(std::vector<LossRun> parts) {
  std::ranges::sort(parts, {}, [](const LossRun& run) { return run.period.from; });
  runs.clear();
  for (const LossRun& part : parts) {
    if (runs.empty() || part.period.from > runs.back().period.to) {
      runs.push_back(part);
      continue;
    }
    // It ends when anything arrives.
    LossRun& run = runs.back();
    if (part.ended)
      run.period.to = run.ended ? std::min(run.period.to, part.period.to) : part.period.to;
    run.packets += part.packets;
    run.ended = run.ended || part.ended;
  }
  std::erase_if(runs, [&](const LossRun& run) {
    for (std::size_t i = 0; i < series.bins().size(); ++i) {
      const bool within =
          series.start_of(i) >= run.period.from && series.start_of(i + 1) <= run.period.to;
      if (within && series.bins()[i].lost < series.bins()[i].entered) return true;
    }
    return false;
  });
  keep_longest(runs);
}

void Profiler::lose(Time time, std::uint32_t length, std::uint8_t dscp) {
  ++by_length_[class_of(length)].lost;
  ++by_dscp_[dscp].lost;
  profile_.lossy = joined(profile_.lossy, Period{time, time});
  Load& bin = profile_.series.at(time);
  ++bin.lost;
  bin.lost_bytes += length;
  if (run_.packets++ == 0) {
    run_.period = {time, time};
    run_.leading = !has_arrival_;
    if (last_delay_ != Duration::min()) profile_.delay_before_loss.add(last_delay_);
  }
  run_.period = {std::min(run_.period.from, time), std::max(run_.period.to, time)};
}

void Profiler::end_run(Time time, bool ended) {
  LossRun run = std::exchange(run_, {});
  run.period.to = std::max(run.period.to, time);
  run.ended = ended;
  std::vector<LossRun>& runs = profile_.runs;
  if (run.packets < 2 || (runs.size() == Profile::most_runs && run.packets <= runs.back().packets))
    return;
  runs.push_back(run);
  keep_longest(runs);
}

Profile Profiler::profile() const {
  Profiler ended = *this;
  ended.end_run(run_.period.to, false);
  Profile& profile = ended.profile_;
  for (std::uint32_t i = 0; i < by_length_.size(); ++i) {
    const std::uint32_t length =
        i < exact_lengths ? i : exact_lengths + (i - exact_lengths) * length_step;
    if (by_length_[i].entered > 0) profile.by_length[length] = by_length_[i];
  }
  for (std::uint32_t dscp = 0; dscp < by_dscp_.size(); ++dscp) {
    if (by_dscp_[dscp].entered > 0) profile.by_dscp[dscp] = by_dscp_[dscp];
  }
  return std::move(profile);
}

}  // namespace spanwise::metrics
