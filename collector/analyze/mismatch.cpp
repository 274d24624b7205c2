#include "analyze/mismatch.hpp"

#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::app {
namespace {

using observe::Use;

std::string why_no_packets(const report::Point& point) {
  const std::string& file = point.files.front();
  const observe::FrameCounts& frames = point.frames;
  if (!point.damage.empty() && frames.total() == 0)
    return point.damage.front() + ". Copy it again.";
  if (point.exports.flow_records > 0) {
    return fmt::format(
        "{} holds {}. Flows tell of no single packet: Spanwise needs packet reports, as "
        "spanwise-probe or softflowd -v psamp write them.",
        file, plural(point.exports.flow_records, "flow record"));
  }
  if (point.exports.untimed > 0)
    return fmt::format(
        "the packet reports in {} have no time finer than a second, so they cannot be placed.",
        file);
  if (point.exports.undecodable > 0)
    return fmt::format("{} lacks the templates for its records. Start the file with them.", file);
  if (point.exporter)
    return fmt::format(
        "{} holds no packet reports. A probe reports other than test packets only with --passive.",
        file);
  if (frames.total() == 0)
    return fmt::format("{} holds no packets. Check the capture's interface and filter.", file);
  if (frames[Use::filtered] > 0)
    return fmt::format("--filter matches no packet in {}. Widen it.", file);
  if (2 * frames[Use::cut_short] > frames.total()) {
    return fmt::format(
        "the frames in {} are cut inside their headers. Capture with a larger snap length.", file);
  }
  return fmt::format("{} holds no IP packets. 'spanwise inspect {}' shows what it does hold.", file,
                     file);
}

std::string why_no_match(const report::Result& result) {
  for (const observe::Rewrite& rewrite : result.method.agreement.rewrites) {
    if (rewrite.field != observe::Field::payload) continue;
    return fmt::format(
        "headers agree between {} and {}, but the payload differs. Capture on one side of "
        "the proxy or encryptor between them.",
        result.name(rewrite.first), result.name(rewrite.second));
  }
  for (const report::Point& point : result.points) {
    const auto selection = [](const report::Point& each) {
      return each.exporter ? each.exporter->selection() : 0;
    };
    if (selection(point) == selection(result.points.front())) continue;
    return fmt::format(
        "{} and {} select packets differently. Give the probes the same options and key.",
        result.points.front().name, point.name);
  }
  const auto watched = [&](std::size_t i) {
    return result.evidence.points[i].watched.value_or(Period{});
  };
  for (std::size_t i = 1; i < result.points.size(); ++i) {
    if (watched(0).overlaps(watched(i))) continue;
    return fmt::format(
        "{} starts at {} and {} at {}, and no offset of their clocks makes packets match. "
        "Capture at the same time.",
        result.points[0].name, format_moment(watched(0).from), result.points[i].name,
        format_moment(watched(i).from));
  }
  return "they cover the same time but hold different traffic. Check with 'spanwise inspect' that "
         "they "
         "lie on one path, with no proxy or encrypted tunnel between them.";
}

}  // namespace

void require_something_to_compare(const report::Result& result) {
  const std::vector<correlate::PointEvidence>& points = result.evidence.points;
  if (std::ranges::any_of(points, [](const auto& point) { return point.shared > 0; })) return;
  if (!result.local.by_probe.empty()) return;
  if (points.size() == 1 && !result.summary.segments.empty()) return;
  for (std::size_t i = 0; i < points.size(); ++i) {
    if (points[i].observations == 0) throw Error("{}", why_no_packets(result.points[i]));
  }
  if (points.size() == 1) {
    throw Error(
        "'{}' is the only point and has no test packets, so there is nothing to compare. Add a "
        "capture from another point of the path.",
        result.points.front().name);
  }
  throw Error("the captures have no packet in common: {}", why_no_match(result));
}

}  // namespace spanwise::app
