#include "spanwise/correlate/correlator.hpp"

#include <gtest/gtest.h>

#include "spanwise/base/hash.hpp"
#include "spanwise/observe/identity.hpp"

namespace spanwise::correlate {
namespace {

/// Packet n passes point p after 10 n + 3 p microseconds, with a length, TTL and DSCP to tell it
/// by.
class Correlation : public testing::Test, TrajectorySink {
 protected:
  static constexpr Time start{std::chrono::seconds{1'772'366'400}};

  static observe::Observation observation(std::size_t n, PointId point) {
    observe::Observation seen{.time = start + 10us * n + 3us * index(point),
                              .digest = mix(n, 1),
                              .length = static_cast<std::uint32_t>(100 + n % 1000),
                              .point = point,
                              .ttl = static_cast<std::uint8_t>(60 - index(point)),
                              .dscp = static_cast<std::uint8_t>(n % 64)};
    seen.flow.protocol = packet::protocol::udp;
    observe::seal(seen, 64);
    return seen;
  }

  void deliver(std::size_t from, std::size_t to, std::size_t points) {
    for (std::size_t i = 0; i < points; ++i) {
      observe::Batch batch{.point = point_id(i)};
      for (std::size_t n = from; n < to; ++n)
        batch.observations.push_back(observation(n, batch.point));
      batch.watched = {batch.observations.front().time, batch.observations.back().time};
      correlator.push(std::move(batch));
    }
    correlator.advance();
  }

  Correlator correlator{{}, *this};
  std::size_t packets = 0;
  std::size_t sightings = 0;
  std::size_t wrong = 0;

 private:
  void consume(std::span<const Trajectory> trajectories) override {
    for (const Trajectory& trajectory : trajectories) {
      for (const Hop& hop : trajectory.hops) {
        if (hop.fate == Fate::unknown) continue;
        const observe::Observation seen = observation(packets, hop.point);
        const bool is_right = hop.fate == Fate::seen && hop.time == seen.time &&
                              hop.ttl == seen.ttl && hop.dscp == seen.dscp &&
                              trajectory.length == seen.length;
        ++(is_right ? sightings : wrong);
      }
      ++packets;
    }
  }
  void close(const Stream& /*stream*/) override {}
};

TEST_F(Correlation, KeepsPackedRecordsWhenAPointJoins) {
  correlator.add_point();
  correlator.add_point();
  deliver(0, 200'000, 2);
  correlator.add_point();
  deliver(200'000, 400'000, 3);
  correlator.finish();
  EXPECT_EQ(packets, 400'000U);
  EXPECT_EQ(sightings, 2 * 200'000U + 3 * 200'000U);
  EXPECT_EQ(wrong, 0U);
}

}  // namespace
}  // namespace spanwise::correlate
