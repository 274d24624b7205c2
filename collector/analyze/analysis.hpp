// The offline run: one pass over the files, and a second only if their clocks prove to differ.
#pragma once

#include "analyze/inputs.hpp"
#include "measurement.hpp"
#include "spanwise/report/findings.hpp"

namespace spanwise::app {

struct AnalysisSettings {
  Measurement measurement;
  observe::DissectorSettings dissector;
  bool csv = false;  ///< the format of the per-packet stream, if one is asked for
  unsigned threads = 2;
};

struct Analysis {
  report::Report report;
  int passes = 0;
  /// The per-packet stream, in a temporary file, since only the last pass counts.
  std::optional<Descriptor> rows;
  std::uint64_t row_count = 0;
};

/// Throws Error if the captures have nothing to compare.
Analysis analyse(const std::vector<PointInput>& inputs, const AnalysisSettings& settings);

}  // namespace spanwise::app
