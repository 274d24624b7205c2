// IPFIX files as input: which points they hold, and each one's observations.
#pragma once

#include "analyze/feed.hpp"

namespace spanwise::app {

struct ExporterInFile {
  std::uint32_t domain = 0;
  ipfix::Exporter exporter;
  Period times;  ///< of the first things it reports
};

/// One entry per observation domain.
std::vector<ExporterInFile> scan_ipfix(const capture::Location& file);

std::unique_ptr<Source> open_reports(const PointInput& input,
                                     const observe::ObserverSettings& settings);

}  // namespace spanwise::app
