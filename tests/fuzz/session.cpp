// IPFIX messages of up to three points, all the way to the findings.
#include "spanwise/ipfix/session.hpp"

#include <nlohmann/json.hpp>

#include "fuzz.hpp"
#include "spanwise/correlate/correlator.hpp"
#include "spanwise/metrics/aggregator.hpp"
#include "spanwise/report/json.hpp"

void spanwise::test::fuzz(Bytes input) {
  struct Sender {
    ipfix::Session session{{}};
    ipfix::Sealer sealer;
    clock::Unwinder unwinder;
  };
  std::array<Sender, 3> senders;
  metrics::AggregatorSettings settings;
  settings.charts = settings.end_to_end = true;
  metrics::Aggregator aggregator{settings};
  correlate::Correlator correlator{{}, aggregator};
  report::Result result;
  for (const char* const name : {"a", "b", "c"}) {
    correlator.add_point();
    result.points.emplace_back().name = name;
  }

  while (const std::optional<ipfix::Header> header = ipfix::read_header(input)) {
    if (header->length > input.size()) break;
    const std::vector<std::uint8_t> message{input.begin(), input.begin() + header->length};
    input = input.subspan(header->length);
    const PointId point = point_id(header->domain % senders.size());
    Sender& sender = senders[index(point)];
    sender.session.read(*header, message);
    if (!sender.session.ready()) continue;
    ipfix::Delivery delivery = sender.session.take();
    for (const ipfix::LocalStatistics& statistics : delivery.statistics)
      result.local.add("a", statistics);
    observe::Batch batch = sender.sealer.seal(std::move(delivery), point,
                                              sender.session.exporter().identity.on_ladder());
    sender.unwinder.apply(batch);
    batch.sort();
    correlator.push(std::move(batch));
    correlator.advance();
  }
  correlator.finish();
  result.summary = aggregator.summary();
  result.evidence = correlator.evidence();
  for (const auto& [id, segment] : result.summary.segments)
    require(segment.stats.lost <= segment.stats.entered);
  report::dump(report::to_chart_json(report::conclude(std::move(result))), false);
}
