// What an operator should know besides the figures, each with its evidence, in plain words.
#pragma once

#include "spanwise/report/result.hpp"

namespace spanwise::report {

enum class Severity : std::uint8_t {
  fault,    ///< of the network
  caution,  ///< a fault of the observer, which limits what the figures mean
  note,
};

struct Finding {
  std::string code;
  Severity severity = Severity::note;
  std::string message;
  std::optional<PointId> point{};
  std::optional<metrics::SegmentId> segment{};
  std::optional<std::uint64_t> count{};
  std::optional<Period> period{};
};

/// A result, ready to be shown.
struct Report {
  Result result;
  std::vector<std::string> verdict;            ///< sentences, the weightiest first
  std::vector<std::string> misses;             ///< of the objective, one for each in the assessment
  std::optional<metrics::SegmentId> at_fault;  ///< the segment that loses most
  std::optional<Assessment> assessment;        ///< if an objective was set
  std::vector<Finding> findings;               ///< by severity
};

/// Takes back the losses that a point's own misses would explain, and draws the conclusions.
Report conclude(Result result);

}  // namespace spanwise::report
