// The pieces of the JSON report that several of its sections use.
#pragma once

#include <nlohmann/json.hpp>

#include "spanwise/report/json.hpp"

namespace spanwise::report {

template <typename T>
Json value(const std::optional<T>& optional) {
  if (!optional) return nullptr;
  if constexpr (std::is_same_v<T, Duration>) {
    return optional->count();
  } else {
    return *optional;
  }
}

Json names(const Result& result, const std::vector<PointId>& points);
Json ends(const Result& result, metrics::SegmentId id);

// json_figures.cpp
Json segment_json(const Result& result, metrics::SegmentId id, const metrics::Figures& figures,
                  bool sampled);
Json histogram_json(const metrics::Distribution& delay);
Json stream_json(const Result& result, const metrics::StreamSummary& stream);
Json group_json(const Result& result, const metrics::StreamSummary& stream);
Json matrix_json(const Result& result);
Json objective_json(const Report& report);

}  // namespace spanwise::report
