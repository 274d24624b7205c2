#include "collect/results.hpp"

#include <unistd.h>

#include "spanwise/base/error.hpp"
#include "spanwise/report/json.hpp"

namespace spanwise::app {

Results::Results(const ResultSettings& settings, TroubleLog& troubles)
    : settings_(settings), outputs_(settings.printing, settings.exports) {
  // Better now than after a day of measuring.
  if (!settings.summary.empty() &&
      access(std::filesystem::absolute(settings.summary).parent_path().c_str(), W_OK) != 0)
    throw Error("cannot write {}: {}", settings.summary, system_reason());
  if (settings.keeps_history()) storage_.emplace(settings.storage, troubles);
}

void Results::serve(const Site::Sources& sources, std::size_t top) {
  if (storage_ && settings_.http.is_wanted())
    http_ = settings_.http.serve(site_.emplace(storage_->history(), sources, top).routes());
}

void Results::answer() {
  if (site_) site_->answer();
}

void Results::add(const report::Result& interval) {
  const report::Report report = report::conclude(interval);
  missed_ = missed_ || !report.misses.empty();
  if (site_) site_->add(report);
  if (storage_) storage_->add(interval);
  outputs_.publish(report);
}

std::optional<report::Result> Results::last_stored() const {
  return storage_ ? storage_->history().last_added() : std::nullopt;
}

cli::Exit Results::finish(report::Result total) {
  answer();
  if (!settings_.summary.empty()) {
    const report::Report report = report::conclude(std::move(total));
    Descriptor::create(settings_.summary).write(as_bytes(report::to_json_text(report, true)));
    missed_ = !report.misses.empty();
  }
  outputs_.finish();
  return missed_ ? cli::Exit::objective_missed : cli::Exit::done;
}

}  // namespace spanwise::app
