// What an operator should know besides the figures, each with its evidence, in plain words.
#pragma once

#include "spanwise/report/result.hpp"

namespace spanwise::report {

enum class Severity : std::uint8_t {
  fault,    ///< of the network
  caution,  ///< a fault of the observer, which limits what the figures mean
  note,
};

/// "fault", "caution" or "note".
std::string_view name(Severity severity);

struct Finding {
  std::string code;
  Severity severity = Severity::note;
  std::string message;
  std::optional<PointId> point{};
  std::optional<metrics::SegmentId> segment{};
  std::optional<std::uint64_t> count{};
  std::optional<Period> period{};
};

/// The segment that loses most.
struct Blame {
  metrics::SegmentId segment;
  std::optional<Period> period;  ///< from its first loss to its last
  std::string_view certainty;    ///< "confirmed", "likely" or "one-witness"
  std::string evidence;          ///< the reason for that
};

/// A result, ready to be shown.
struct Report {
  Result result;
  std::vector<std::string> verdict;  ///< sentences, the weightiest first
  std::vector<std::string> misses;   ///< of the objective, one for each in the assessment
  std::optional<Blame> at_fault;
  std::optional<Assessment> assessment;  ///< if an objective was set
  std::vector<Finding> findings;         ///< by severity
};

/// Takes back the losses that a point's own misses would explain, and draws the conclusions.
Report conclude(Result result);

}  // namespace spanwise::report
