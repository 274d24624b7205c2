// Where each interval's result goes: standard output, and onward as IPFIX.
#pragma once

#include "spanwise/cli/daemon.hpp"
#include "spanwise/ipfix/writer.hpp"
#include "spanwise/report/findings.hpp"

namespace spanwise::app {

enum class Printing : std::uint8_t { text, json_lines, nothing };

class Outputs {
 public:
  Outputs(Printing printing, const cli::ExportOptions& exports);

  void publish(const report::Report& report);
  void finish() { targets_.finish(); }

 private:
  Printing printing_;
  net::Targets targets_;
  ipfix::Writer writer_;
};

}  // namespace spanwise::app
