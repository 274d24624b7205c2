// The commands of spanwise. Each reads its options, does its work and prints the result.
#pragma once

#include "spanwise/cli/program.hpp"

namespace spanwise::app {

cli::Exit analyze_command(const cli::Arguments& arguments);
cli::Exit collect_command(const cli::Arguments& arguments);
cli::Exit compose_command(const cli::Arguments& arguments);
cli::Exit inspect_command(const cli::Arguments& arguments);

}  // namespace spanwise::app
