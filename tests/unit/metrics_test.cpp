#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "spanwise/metrics/distribution.hpp"

namespace spanwise::metrics {
namespace {

Distribution of(const std::vector<Duration>& values) {
  Distribution distribution;
  for (const Duration value : values) distribution.add(value);
  return distribution;
}

TEST(Distribution, IsUndefinedWhenEmpty) {
  EXPECT_EQ(Distribution{}.quantile(0.5), std::nullopt);
  EXPECT_EQ(Distribution{}.moments().mean(), std::nullopt);
}

TEST(Distribution, GivesThePercentilesOfRfc2330) {
  const Distribution example = of({-2ns, 7ns, 7ns, 4ns, 18ns, -5ns});  // section 11.3
  EXPECT_EQ(example.quantile(0.25), -2ns);
  EXPECT_EQ(example.quantile(0.5), 4ns);
  EXPECT_EQ(example.quantile(1), 18ns);
  EXPECT_EQ(example.moments().mean(), 5ns);  // 29 / 6
}

TEST(Moments, KeepAnExactMeanWhereTheSumOutgrows64Bits) {
  for (const Duration value : {Duration{INT64_MAX - 7}, Duration{INT64_MIN + 7}}) {
    Moments same;
    Moments opposite;
    for (int i = 0; i < 5; ++i) {
      same.add(value);
      opposite.add(-value);
    }
    EXPECT_EQ(same.mean(), value);
    same.merge(opposite);
    same.add(22ns);
    EXPECT_EQ(same.mean(), 2ns);
  }
}

TEST(Distribution, ResolvesSmallJitterOnALongDelay) {
  std::vector<Duration> values;
  values.reserve(10'000);
  for (int i = 0; i < 10'000; ++i) values.push_back(50ms + 10ns * (i * 7919 % 10'000));
  EXPECT_NEAR(static_cast<double>(of(values).above_min(0.99)->count()), 98'990, 2100);
}

class Quantiles : public testing::TestWithParam<std::uint64_t> {};

TEST_P(Quantiles, StayWithinOnePercentAcrossMerges) {
  std::mt19937_64 random{GetParam()};
  std::vector<Duration> all;
  Distribution merged;
  for (int part = 0; part < 8; ++part) {
    std::lognormal_distribution<double> delay{8.0 + static_cast<double>(random() % 12),
                                              0.1 * static_cast<double>(1 + random() % 20)};
    std::vector<Duration> values(1 + random() % 3000);
    std::ranges::generate(values, [&] { return nearest_ns(delay(random)); });
    if (part % 2 == 0) std::ranges::sort(values, std::greater{});  // a queue that drains
    merged.merge(of(values));
    all.insert(all.end(), values.begin(), values.end());
  }
  std::ranges::sort(all);
  EXPECT_EQ(merged.moments().min(), all.front());
  EXPECT_EQ(merged.moments().max(), all.back());
  for (std::size_t percent = 1; percent < 100; ++percent) {
    const auto exact = static_cast<double>(all[(all.size() * percent + 99) / 100 - 1].count());
    EXPECT_NEAR(static_cast<double>(merged.quantile(static_cast<double>(percent) / 100)->count()),
                exact, exact / 100)
        << percent;
  }
}

INSTANTIATE_TEST_SUITE_P(Seeds, Quantiles, testing::Range<std::uint64_t>(1, 6));

}  // namespace
}  // namespace spanwise::metrics
