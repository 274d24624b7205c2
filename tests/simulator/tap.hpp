// From the packets that passed a point to the capture that its faulty mirror makes of them.
#pragma once

#include "simulator/wire.hpp"

namespace spanwise::sim {

struct Passage {
  Duration time{};
  Datagram datagram;
};

/// `passages` are in order of time. The capture runs from before the first packet until `end`.
void write_capture(const Scenario& scenario, const Tap& tap, std::vector<Passage> passages,
                   Duration end, const std::string& path);

}  // namespace spanwise::sim
