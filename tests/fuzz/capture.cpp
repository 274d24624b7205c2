// A capture file, compressed or not.
#include "fuzz.hpp"
#include "spanwise/base/hash.hpp"
#include "spanwise/capture/reader.hpp"

void spanwise::test::fuzz(Bytes input) {
  constexpr int most_batches = 16;  // a few compressed bytes may hold any number of frames
  const auto reader = capture::Reader::open(capture::Input{capture::Location{as_file(input)}});
  for (int batch = 0; batch < most_batches; ++batch) {
    for (const capture::Frame& frame : reader->next()) {
      [[maybe_unused]] const volatile std::uint64_t touched = hash_bytes(frame.bytes);
      require(frame.wire_length >= frame.bytes.size() &&
              frame.interface < reader->interfaces().size());
      require(frame.time == capture::Frame::no_time ||
              Period{Time{}, end_of_time + 2h}.contains(frame.time));
    }
  }
}
