// The offline run: one pass over the files, and another only if their clocks prove to differ or the
// output needs what only the end of a pass tells.
#pragma once

#include <thread>

#include "analyze/inputs.hpp"
#include "measurement.hpp"
#include "spanwise/report/findings.hpp"

namespace spanwise::app {

struct AnalysisSettings {
  Measurement measurement;
  observe::DissectorSettings dissector;
  bool csv = false;  ///< the format of the per-packet stream, if one is asked for
  unsigned threads = std::thread::hardware_concurrency();
  std::string lost_file;  ///< where to write the lost packets, if anywhere

  void declare(cli::Options& options);
};

struct Analysis {
  report::Report report;
  int passes = 0;
  /// The per-packet stream, in a temporary file, since only the last pass counts.
  std::optional<Descriptor> rows;
  std::uint64_t row_count = 0;
  std::size_t lost_written = 0;
};

/// Throws Error if the captures have nothing to compare.
Analysis analyse(const std::vector<PointInput>& inputs, const AnalysisSettings& settings);

}  // namespace spanwise::app
