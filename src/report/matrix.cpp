#include "spanwise/report/matrix.hpp"

#include <set>

namespace spanwise::report {

const Matrix::Cell* Matrix::find(const std::string& source, PointId receiver) const {
  const auto cell = cells.find({source, receiver});
  return cell == cells.end() ? nullptr : &cell->second;
}

Matrix matrix_of(const Result& result) {
  Matrix matrix;
  std::set<std::string> sources;
  std::set<PointId> receivers;
  for (const metrics::StreamSummary& stream : result.summary.streams) {
    const auto add = [&](PointId receiver, const metrics::Share& share,
                         const metrics::Moments& delay) {
      const std::string source = format_address(stream.flow.source, stream.flow.family);
      sources.insert(source);
      receivers.insert(receiver);
      Matrix::Cell& cell = matrix.cells[{source, receiver}];
      cell.share += share;
      cell.delay.merge(delay);
    };
    if (stream.flow.to_group()) {
      for (const metrics::StreamPart& span : stream.spans)
        add(span.id.to, {span.stats.entered, span.stats.lost}, span.stats.delay.moments());
    } else if (stream.test) {
      add(stream.path.back().to, {stream.packets, stream.lost()}, stream.overall_delay);
    }
  }
  matrix.sources.assign(sources.begin(), sources.end());
  matrix.receivers.assign(receivers.begin(), receivers.end());
  return matrix;
}

}  // namespace spanwise::report
