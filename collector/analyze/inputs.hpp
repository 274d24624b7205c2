// From the command line's files to points: their names, and which files and interfaces are whose.
#pragma once

#include "spanwise/capture/reader.hpp"
#include "spanwise/ipfix/session.hpp"

namespace spanwise::app {

struct PointInput {
  std::string name;
  std::vector<capture::Location> files;     ///< a rotated set is in order of time
  std::optional<std::uint16_t> interface;   ///< set if the point is one interface of its file
  std::optional<ipfix::Exporter> exporter;  ///< set if its files are IPFIX
  std::uint32_t domain = 0;
};

/// Each argument is FILE or NAME=FILE, where FILE may also be a folder or a pattern that stands
/// for a rotated set. Throws Error if a file cannot be used.
std::vector<PointInput> resolve_inputs(const std::vector<std::string>& arguments);

}  // namespace spanwise::app
