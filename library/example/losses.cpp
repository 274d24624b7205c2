// losses FILE...: prints the segments that lose packets.
#include <iostream>
#include <spanwise/spanwise.hpp>

int main(int argc, char** argv) {
  try {
    for (const spanwise::Segment& segment : spanwise::analyze({argv + 1, argv + argc}).segments) {
      if (segment.lost == 0) continue;
      std::cout << segment.from << " > " << segment.to << ": " << segment.lost << " of "
                << segment.entered << '\n';
    }
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
