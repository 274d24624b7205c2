#include "collect/troubles.hpp"

#include <fmt/core.h>

#include "spanwise/cli/program.hpp"

namespace spanwise::app {

void TroubleLog::count(report::Trouble trouble, const std::string& detail) {
  const auto kind = static_cast<std::size_t>(trouble);
  const std::scoped_lock lock{mutex_};
  ++counts_[kind];
  if (wall_clock() < quiet_until_[kind]) return;
  quiet_until_[kind] = wall_clock() + 1min;
  cli::log(fmt::format("{} ({})", report::trouble_kinds[kind].what, detail));
}

report::Troubles TroubleLog::counts() const {
  const std::scoped_lock lock{mutex_};
  return counts_;
}

}  // namespace spanwise::app
