#include "spanwise/cli/program.hpp"

#include <malloc.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <cstdio>
#include <cstdlib>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::cli {
namespace {

/// Batches come and go by the thousand. Left to itself, malloc hands each back to the kernel, and
/// takes a page fault for every 4 KiB.
void tune_malloc() {
  constexpr int step = 64 << 20;
  mallopt(M_MMAP_THRESHOLD, 4 << 20);
  mallopt(M_TRIM_THRESHOLD, 2 * step);
  mallopt(M_TOP_PAD, step);
  mallopt(M_ARENA_MAX, 1);
  auto* const start = static_cast<char*>(sbrk(0));
  void* volatile grown = operator new(1 << 20);
  operator delete(grown);
  madvise(start, static_cast<std::size_t>(static_cast<char*>(sbrk(0)) - start), MADV_HUGEPAGE);
}

}  // namespace

int run(std::string_view program, int argc, char** argv,
        const std::function<Exit(const Arguments&)>& body) {
  tune_malloc();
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
