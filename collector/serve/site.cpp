#include "serve/site.hpp"

#include <nlohmann/json.hpp>

#include "page/page.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::app {
namespace {

constexpr const char* html_type = "text/html; charset=utf-8";

/// `last` counts back from `to`, or else from the latest result.
Period range_of(const web::Query& query, Time latest) {
  for (const auto& [name, value] : query) {
    if (name != "from" && name != "to" && name != "last")
      throw UsageError("'{}' is not one of from, to, last", name);
  }
  if (query.contains("from") && query.contains("last"))
    throw UsageError("give either from or last");
  const Time to = query.contains("to") ? parse_time(query.at("to")) : latest;
  const Duration last = query.contains("last") ? parse_duration(query.at("last")) : 1h;
  const Time from = query.contains("from") ? parse_time(query.at("from")) : to - last;
  if (last <= 0ns || (from >= to && query.contains("to")))
    throw UsageError("the range must end after it begins");
  return {std::max(from, Time{}), std::max(from, to)};
}

}  // namespace

void Site::add(const report::Report& interval) {
  open_.expire();
  ++closed_;
  meters_.add(interval);
}

report::Json Site::summary(const web::Query& query) {
  const std::uint64_t closed = closed_;
  const Present::Snapshot open = open_.ask();
  const std::optional<Period> stored = history_.extent();
  const std::optional<Period> extent = joined(stored, open->interval);
  const Period range = range_of(query, extent ? extent->to : wall_clock());

  history::Merger merger;
  history_.read(range, merger);
  // If the open interval was stored meanwhile, it must not count twice.
  const Period unstored = open->interval.value_or(Period{});
  if (closed == closed_ && unstored.to > range.from && unstored.from < range.to)
    merger.add(history::pack(*open));

  const Present::Snapshot status = status_.ask();
  report::Result result = merger.take(top_);
  if (!result.interval) result.method = status->method;
  report::Json json = report::to_chart_json(report::conclude(std::move(result)));
  json["range"] = report::period_json(range);
  json["history"] = report::period_json(extent);
  json["now"] = format_time(wall_clock());
  json["probes"] = report::points_json(*status);
  return json;
}

web::Routes Site::routes() {
  using web::Query;
  using web::Reply;
  return {
      {"/", [](const Query&) { return Reply{html_type, live_page()}; }},
      {"/report",
       [this](const Query& query) { return Reply{html_type, report_page(summary(query))}; }},
      {"/api/summary",
       [this](const Query& query) {
         return Reply{"application/json", report::dump(summary(query), false) + "\n"};
       }},
      {"/metrics", [this](const Query&) { return meters_.reply(*status_.ask()); }},
      {"/healthz",
       [this](const Query&) {
         status_.ask();
         return Reply::text("ok");
       }},
  };
}

}  // namespace spanwise::app
