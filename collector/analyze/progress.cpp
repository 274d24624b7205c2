#include "analyze/progress.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>

#include "spanwise/base/time.hpp"

namespace spanwise::app {

Progress::Progress(std::string label, std::uint64_t total)
    : label_(std::move(label)), total_(total), wanted_(isatty(STDERR_FILENO) != 0 && total > 0) {}

Progress::~Progress() {
  if (drawn_) std::fputs("\r\x1b[K", stderr);
}

void Progress::show(std::uint64_t done) {
  constexpr std::size_t width = 30;
  if (!wanted_ || done == 0 || Clock::now() < next_) return;
  next_ = Clock::now() + 100ms;
  drawn_ = true;
  const double share = std::min(1.0, static_cast<double>(done) / static_cast<double>(total_));
  const double left = to_seconds(Clock::now() - start_) * (1 - share) / share;
  fmt::print(stderr, "\r\x1b[K{} [{:<{}}] {:3.0f}%, {:.0f} s left", label_,
             std::string(static_cast<std::size_t>(share * width), '#'), width, 100 * share, left);
}

}  // namespace spanwise::app
