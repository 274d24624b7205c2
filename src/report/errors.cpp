// Test packets that arrive damaged.
#include <fmt/core.h>

#include "finders.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::report {

/// Some senders leave rubbish in a checksum for their adapter to fill in. No network damages most
/// packets.
void settle_errors(Result& result, Findings& out) {
  for (const auto& [id, segment] : result.summary.segments) {
    const std::uint64_t errored = segment.stats.errored;
    if (id.from == source_point && 2 * errored > segment.stats.tested) {
      for (metrics::Figures* const figures : result.summary.figures_of(id)) {
        figures->stats.errored = 0;
        for (metrics::IntervalFigures& interval : figures->intervals) interval.errored = 0;
      }
    } else if (errored > 0) {
      out.push_back({"errored-packets",
                     Severity::fault,
                     fmt::format("On {}, the payload of {} was damaged.", result.name(id),
                                 plural(errored, "test packet")),
                     {},
                     id,
                     errored});
    }
  }
}

}  // namespace spanwise::report
