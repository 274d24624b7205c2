// Takes each interval's result, wherever it was measured, to the history, the site and the outputs.
#pragma once

#include "collect/outputs.hpp"
#include "collect/storage.hpp"
#include "serve/site.hpp"
#include "spanwise/cli/http_options.hpp"

namespace spanwise::app {

struct ResultSettings {
  Printing printing = Printing::text;
  cli::ExportOptions exports;
  cli::HttpOptions http;
  StorageSettings storage;
  std::string summary;  ///< the file for the whole run's

  bool keeps_history() const { return http.is_wanted() || !storage.folder.empty(); }
};

class Results {
 public:
  /// Throws Error if the folder or the summary's file cannot be used.
  Results(const ResultSettings& settings, TroubleLog& troubles);

  /// Starts the HTTP server, if one is wanted. `top` is the number of passive streams to list.
  void serve(const Site::Sources& sources, std::size_t top);
  /// Between the steps of the thread that adds.
  void answer();

  void add(const report::Result& interval);
  /// The interval that was stored last, perhaps by an earlier run.
  std::optional<report::Result> last_stored() const;

  /// `total` counts only if there is a file for it.
  cli::Exit finish(report::Result total);

 private:
  const ResultSettings& settings_;
  Outputs outputs_;
  std::optional<Storage> storage_;
  std::optional<Site> site_;
  std::unique_ptr<web::HttpServer> http_;
  bool missed_ = false;
};

}  // namespace spanwise::app
