#include "page/page.hpp"

#include <nlohmann/json.hpp>

namespace spanwise::app {
namespace {

using report::Json;

// The build makes this from the files beside this one.
constexpr std::string_view page_template =
#include "page.inc"
    ;

std::string page_with(const Json& summary) {
  constexpr std::string_view slot = "@SUMMARY@";
  const std::size_t at = page_template.rfind(slot);
  std::string page{page_template.substr(0, at)};
  // With no "<", nothing in the JSON can end its element or open a comment.
  for (const char letter : report::dump(summary, false))
    page += letter == '<' ? std::string_view{"\\u003c"} : std::string_view{&letter, 1};
  return page.append(page_template.substr(at + slot.size()));
}

/// The timelines take the place of these.
void drop_intervals(Json& segments) {
  for (Json& segment : segments) {
    segment.erase("intervals");
    segment.erase("pdv_histogram_ns");
  }
}

}  // namespace

std::string report_page(Json summary) {
  drop_intervals(summary["segments"]);
  for (Json& stream : summary["streams"]) drop_intervals(stream["segments"]);
  summary.erase("matrix");
  if (!summary["objective"].is_null()) summary["objective"].erase("misses");

  std::string page = page_with(summary);
  if (page.size() <= largest_report) return page;
  // Halve the longest list until the page fits, and keep what lost most.
  const auto lost = [](const Json& entry) { return entry.value("lost", std::uint64_t{0}); };
  for (const char* const list : {"streams", "segments"})
    std::ranges::stable_sort(summary[list].get_ref<Json::array_t&>(), std::greater{}, lost);
  const std::array lists{"streams", "groups", "local_statistics", "findings", "segments",
                         "paths",   "points"};
  while (page.size() > largest_report) {
    const char* const name = *std::ranges::max_element(
        lists, {}, [&](const char* list) { return report::dump(summary[list], false).size(); });
    const std::size_t count = summary[name].size();
    summary[name].get_ref<Json::array_t&>().resize(count / 2);
    Json& omitted = summary["omitted"][name];
    omitted = (omitted.is_null() ? 0 : omitted.get<std::size_t>()) + count - count / 2;
    page = page_with(summary);
  }
  return page;
}

std::string live_page() { return page_with(nullptr); }

}  // namespace spanwise::app
