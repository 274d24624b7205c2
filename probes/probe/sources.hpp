// The two ways in which frames reach the reporter.
#pragma once

#include <deque>

#include "probe/reporter.hpp"
#include "spanwise/capture/live.hpp"
#include "spanwise/capture/reader.hpp"

namespace spanwise::probe {

inline constexpr Duration heartbeat_interval = 250ms;

/// Told the counters after every heartbeat, and once more at the end.
using Listener = std::function<void(const ipfix::Counters&)>;

/// Reports a whole file, as fast as the target takes it.
void replay(capture::Reader& reader, const ReporterSettings& settings, const Exports& exports,
            const Listener& listener);

using Interfaces = std::deque<capture::Live>;

/// Reports the interfaces, as one point, until a signal stops it. Each share gets a thread.
void watch(std::deque<Interfaces>& shares, std::uint32_t snap_length,
           const ReporterSettings& settings, const Exports& exports, const Listener& listener);

}  // namespace spanwise::probe
