#include "spanwise/cli/program.hpp"

#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/heap.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::cli {

int run(std::string_view program, int argc, char** argv,
        const std::function<Exit(const Arguments&)>& body) {
  tune_heap();
  Exit status = Exit::failed;
  try {
    status = body({argv + 1, argv + argc});
  } catch (const UsageError& error) {
    log(error.what());
    fmt::print(stderr, "Try '{} --help'.\n", program);
    status = Exit::bad_usage;
  } catch (const std::bad_alloc&) {
    log("out of memory. docs/limits.md says which options bound it.");
  } catch (const std::exception& error) {
    log(error.what());
  }
  return static_cast<int>(status);
}

void log(std::string_view message) {
  const std::string line =
      fmt::format("{}: {}\n", program_invocation_short_name, printable(message));
  std::fputs(line.c_str(), stderr);
}

void print(std::string_view text) {
  static const Descriptor out = Descriptor::create("-");
  out.write(as_bytes(text));
}

bool use_colour() {
  const char* const refused = std::getenv("NO_COLOR");
  const char* const terminal = std::getenv("TERM");
  return isatty(STDOUT_FILENO) != 0 && (!refused || *refused == '\0') &&
         (!terminal || std::string_view{terminal} != "dumb");
}

std::string_view version() { return SPANWISE_VERSION; }

std::string version_line() {
  return fmt::format("{} {}\n", program_invocation_short_name, version());
}

}  // namespace spanwise::cli
