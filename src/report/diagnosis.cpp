// Why a segment loses packets. A cause is named only if chance would rarely give its evidence.
#include <fmt/core.h>

#include <cmath>

#include "finders.hpp"
#include "spanwise/base/text.hpp"
#include "spanwise/metrics/significance.hpp"

namespace spanwise::report {
namespace {

using metrics::chance_of;
using metrics::SegmentId;
using metrics::Share;

/// After multiplying by the number of explanations that were tried.
constexpr double significant = 1e-4;

std::string told(const Share& share) {
  return fmt::format("{} of {}", format_count(share.lost), format_count(share.entered));
}

/// Whether `part` has nearly all of the loss, at many times the rate of the rest.
bool alone_suffers(const Share& part, const Share& whole, std::size_t tried) {
  const Share rest = whole - part;
  return 10 * part.lost >= 8 * whole.lost && part.ratio() >= 10 * rest.ratio() &&
         chance_of(part, whole) * static_cast<double>(tried) < significant;
}

class Diagnosis {
 public:
  Diagnosis(const Result& result, SegmentId id, Findings& out)
      : result_(result),
        id_(id),
        segment_(result.summary.segments.at(id)),
        whole_{segment_.stats.entered, segment_.stats.lost},
        out_(out) {}

  void run() {
    // Each of these would make the later ones look true, by which packets it happens to strike.
    if (by_size() || by_outage()) return;
    if (!by_queue()) by_policer();
    by_dscp();
    by_stream();
  }

 private:
  bool add(std::string code, const std::string& evidence, std::uint64_t count) {
    out_.push_back({std::move(code),
                    Severity::fault,
                    fmt::format("On {}, {}", result_.name(id_), evidence),
                    {},
                    id_,
                    count});
    return true;
  }

  bool by_size() {
    // There is only one way for exactly the largest packets to be the lost ones, so that needs
    // less.
    constexpr double significant_if_exact = 1e-3;
    const auto& lengths = segment_.profile.by_length;
    Share large;
    std::optional<std::tuple<double, Share, std::uint32_t, std::uint32_t>> best;
    for (auto at = lengths.rbegin(); at != lengths.rend() && std::next(at) != lengths.rend();
         ++at) {
      large += at->second;
      if (large.lost < 3 || large.ratio() < 0.8 || large.ratio() < 4 * (whole_ - large).ratio())
        continue;
      const bool exact = large.lost == large.entered && large.lost == whole_.lost;
      const double chance =
          chance_of(large, whole_) *
          (exact ? significant / significant_if_exact : static_cast<double>(lengths.size()));
      if (!best || chance <= std::get<0>(*best))
        best = {chance, large, at->first, std::next(at)->first};
    }
    if (!best || std::get<0>(*best) >= significant) return false;
    const auto [chance, share, from, below] = *best;
    return add("size-dependent-loss",
               fmt::format("large packets are lost: {} with {} bytes or more, against {} with {} "
                           "or fewer. Look for an "
                           "MTU between those sizes, and for filtered ICMP.",
                           told(share), from, told(whole_ - share), below),
               share.lost);
  }

  bool by_outage() {
    constexpr Duration shortest = 50ms;
    constexpr std::size_t most_named = 3;
    Share rest = whole_;
    std::size_t named = 0;
    for (const metrics::LossRun& run : segment_.profile.runs) {
      if (run.packets >= 10 && run.period.length() >= shortest)
        rest = rest - Share{run.packets, run.packets};
    }
    for (const metrics::LossRun& run : segment_.profile.runs) {
      // With heavy loss, the runs taken out above are part of it.
      const double usual = std::max(
          {rest.ratio(),
           (whole_ - Share{run.packets, run.packets}).ratio() * (rest.ratio() > 0.2 ? 1 : 0),
           0.02});
      const double chance =
          static_cast<double>(whole_.entered) * std::pow(usual, static_cast<double>(run.packets));
      if (run.packets < 5 || run.period.length() < shortest || chance >= significant ||
          named++ >= most_named)
        continue;
      add("outage",
          fmt::format(
              "nothing arrived for {} from {}{}: {} in a row were lost.{}",
              format_duration(run.period.length()), format_moment(run.period.from),
              run.ended ? "" : " to the end", plural(run.packets, "packet"),
              run.ended ? "" : " A route that leaves the watched points would look the same."),
          run.packets);
      out_.back().period = run.period;
    }
    return named > 0 && 2 * rest.lost < whole_.lost;
  }

  bool by_queue() {
    constexpr Duration least_rise = 200us;
    const metrics::Distribution& delay = segment_.stats.delay;
    const metrics::Distribution& before = segment_.profile.delay_before_loss;
    const Duration rise = before.quantile(0.5).value_or(0ns) - delay.moments().min().value_or(0ns);
    if (before.moments().count < 3 || rise < least_rise) return false;
    const Duration high = delay.moments().least + rise * 8 / 10;
    const auto above = [&](const metrics::Distribution& values) {
      std::uint64_t count = 0;
      for (const auto& bin : values.bins()) count += bin.value >= high ? bin.count : 0;
      return count;
    };
    const Share all{delay.moments().count, before.moments().count};
    const Share slow{std::max(above(delay), above(before)), above(before)};
    if (!alone_suffers(slow, all, 1)) return false;
    return add("queue-loss",
               fmt::format("loss follows rising delay: {} runs of loss began with the delay over "
                           "{}, up from {}, which only {} "
                           "of packets reach. A queue is full.",
                           told({all.lost, slow.lost}), format_duration(high),
                           format_duration(delay.moments().least),
                           format_percent(metrics::ratio(slow.entered, all.entered).value_or(0))),
               whole_.lost);
  }

  void by_policer() {
    constexpr double packets_per_bin = 25;
    const metrics::Series<metrics::Load>& fine = segment_.profile.series;
    const auto busy =
        std::ranges::count_if(fine.bins(), [](const auto& bin) { return bin.entered > 0; });
    const auto series =
        fine.widened(nearest_ns(static_cast<double>((fine.width() * busy).count()) *
                                packets_per_bin / static_cast<double>(whole_.entered)));
    using Bin = metrics::Load;
    const double seconds = to_seconds(series.width());
    const std::optional<double> bytes = policed_rate(series, &Bin::entered_bytes, &Bin::lost_bytes);
    const std::optional<double> packets = policed_rate(series, &Bin::entered, &Bin::lost);
    if (!bytes && !packets) return;
    const std::string in_bits = bytes ? fmt::format("{:.3g} Mbit/s", *bytes * 8e-6 / seconds) : "";
    const std::string in_packets =
        packets ? fmt::format("{:.0f} packets a second", *packets / seconds) : "";
    add("policer-loss",
        fmt::format("what exceeds a steady {}{}{} is lost, while the delay does not rise. That is "
                    "how a policer drops.",
                    in_bits, bytes && packets ? " or " : "", in_packets),
        whole_.lost);
  }

  /// The amount per bin above which all is lost, if that explains the loss far better than chance.
  std::optional<double> policed_rate(const metrics::Series<metrics::Load>& series,
                                     std::uint64_t metrics::Load::* entered,
                                     std::uint64_t metrics::Load::* lost) const {
    constexpr std::size_t least_bins = 5;
    constexpr std::size_t least_bins_if_steady = 20;
    std::vector<double> passed;
    for (const auto& bin : series.bins()) {
      if (20 * bin.lost >= bin.entered && bin.lost >= 2)
        passed.push_back(static_cast<double>(bin.*entered - bin.*lost));
    }
    if (passed.size() < least_bins) return std::nullopt;
    std::ranges::sort(passed);
    const double rate = passed[passed.size() / 2];
    // Squared errors of the two explanations, and what chance alone would leave, all in packets.
    double by_rate = 0;
    double by_share = 0;
    double by_chance = 0;
    const double share = whole_.ratio();
    for (const auto& bin : series.bins()) {
      if (bin.*entered == 0) continue;
      const double unit = static_cast<double>(bin.*entered) / static_cast<double>(bin.entered);
      const auto offered = static_cast<double>(bin.*entered);
      by_rate +=
          std::pow((static_cast<double>(bin.*lost) - std::max(0.0, offered - rate)) / unit, 2);
      by_share += std::pow((static_cast<double>(bin.*lost) - share * offered) / unit, 2);
      by_chance += static_cast<double>(bin.entered) * share * (1 - share);
    }
    const bool follows_rate = by_share > 4 * by_chance && by_rate < by_share / 5;
    const bool too_even_for_chance =
        passed.size() >= least_bins_if_steady && share >= 0.05 && by_rate < by_chance / 6;
    return rate > 0 && (follows_rate || too_even_for_chance) ? std::optional{rate} : std::nullopt;
  }

  void by_dscp() {
    for (const auto& [dscp, share] : segment_.profile.by_dscp) {
      if (!alone_suffers(share, whole_, segment_.profile.by_dscp.size())) continue;
      add("dscp-dependent-loss",
          fmt::format("DSCP {} loses {}, and all others {}. Look at that class's queue or policer.",
                      dscp, told(share), told(whole_ - share)),
          share.lost);
    }
  }

  void by_stream() {
    const metrics::Summary& summary = result_.summary;
    for (const metrics::StreamSummary& stream : summary.streams) {
      const auto part = std::ranges::find(stream.segments, id_, &metrics::StreamPart::id);
      if (part == stream.segments.end()) continue;
      const Share share{part->stats.entered, part->stats.lost};
      if (!alone_suffers(share, whole_, summary.passive_streams + summary.streams.size())) continue;
      add("flow-dependent-loss",
          fmt::format("{} loses {}, and all others {}. Look for a filter, or one bad member of a "
                      "link bundle.",
                      describe(stream), told(share), told(whole_ - share)),
          share.lost);
    }
  }

  const Result& result_;
  SegmentId id_;
  const metrics::Segment& segment_;
  Share whole_;
  Findings& out_;
};

/// What `path` loses where it differs from `other`, if the two are chains that part and meet again.
std::optional<std::pair<std::vector<PointId>, Share>> branch_of(const Result& result,
                                                                metrics::Path path,
                                                                const metrics::Path& other) {
  const std::vector<PointId> shared = metrics::points_of(other);
  std::erase_if(path, [&](SegmentId id) {
    return id.from == source_point || std::ranges::find(other, id) != other.end();
  });
  const std::vector<PointId> points = metrics::points_of(path);
  const auto is_shared = [&](PointId point) {
    return std::ranges::find(shared, point) != shared.end();
  };
  if (points.size() < 3 || std::ranges::count_if(points, is_shared) != 2 ||
      !is_shared(points.front()) || !is_shared(points.back()) ||
      std::ranges::find(shared, points.front()) > std::ranges::find(shared, points.back())) {
    return std::nullopt;
  }
  Share share;
  for (const SegmentId id : path) {
    const auto segment = result.summary.segments.find(id);
    if (segment == result.summary.segments.end()) return std::nullopt;
    share = {std::max(share.entered, segment->second.stats.entered),
             share.lost + segment->second.stats.lost};
  }
  return std::pair{points, Share{std::max(share.entered, share.lost), share.lost}};
}

void compare_branches(const Result& result, Findings& out) {
  const std::vector<metrics::Path> paths = result.main_paths();
  for (const metrics::Path& suspect : paths) {
    for (const metrics::Path& parallel : paths) {
      const auto bad = branch_of(result, suspect, parallel);
      const auto good = branch_of(result, parallel, suspect);
      if (!bad || !good) continue;
      Share both = bad->second;
      both += good->second;
      if (!alone_suffers(bad->second, both, paths.size())) continue;
      out.push_back({"branch-dependent-loss",
                     Severity::fault,
                     fmt::format("The branch {} loses {}, and the parallel {} loses {}.",
                                 result.name(bad->first), told(bad->second),
                                 result.name(good->first), told(good->second)),
                     {},
                     {},
                     bad->second.lost});
      break;
    }
  }
}

}  // namespace

void diagnose(const Result& result, Findings& out) {
  for (const SegmentId id : result.ordered_segments()) {
    const metrics::SegmentStats& stats = result.summary.segments.at(id).stats;
    if (stats.lost >= 3 && stats.unconfirmed == 0) Diagnosis{result, id, out}.run();
  }
  compare_branches(result, out);
}

}  // namespace spanwise::report
