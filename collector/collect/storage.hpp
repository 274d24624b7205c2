// The --data folder: the history of results, and a thread that keeps it and the archive in bounds.
#pragma once

#include <filesystem>
#include <thread>

#include "collect/troubles.hpp"
#include "spanwise/base/descriptor.hpp"
#include "spanwise/cli/options.hpp"
#include "spanwise/history/store.hpp"

namespace spanwise::app {

struct StorageSettings {
  std::string folder;  ///< empty keeps a short history in memory, and no archive
  history::Retention history{24h * 90, 4096ULL << 20};
  history::Retention archive{24h * 7, 10'240ULL << 20};

  void declare(cli::Options& options);
  /// Empty if no archive is kept.
  std::filesystem::path archive_folder() const;
};

class Storage {
 public:
  /// Throws Error if the folder cannot be used, or another collector uses it.
  Storage(const StorageSettings& settings, TroubleLog& troubles);

  void add(const report::Result& interval);
  const history::Store& history() const { return store_; }

 private:
  void keep_house(const std::stop_token& stop);

  const StorageSettings& settings_;
  TroubleLog& troubles_;
  std::optional<Descriptor> lock_;
  history::Store store_;
  std::jthread keeper_;
};

}  // namespace spanwise::app
