// What every program does alike: exit statuses, messages and standard output.
#pragma once

#include <functional>
#include <string>
#include <vector>

namespace spanwise::cli {

using Arguments = std::vector<std::string>;

enum class Exit : std::uint8_t { done = 0, failed = 1, bad_usage = 2, objective_missed = 3 };

/// Runs `body`, and turns an exception into one line on standard error and an exit status.
int run(std::string_view program, int argc, char** argv,
        const std::function<Exit(const Arguments&)>& body);

/// One line on standard error, from any thread. Outside text in it is made printable.
void log(std::string_view message);

/// Writes to standard output. Throws Error if that fails.
void print(std::string_view text);

/// Whether standard output is a terminal that wants colour (see no-color.org).
bool use_colour();

std::string_view version();
std::string version_line();

}  // namespace spanwise::cli
