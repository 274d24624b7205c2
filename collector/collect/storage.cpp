#include "collect/storage.hpp"

#include <sys/file.h>

#include <condition_variable>

#include "collect/archive.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::app {
namespace {

constexpr history::Retention in_memory{24h, 64 << 20};

std::optional<Descriptor> claim(const std::string& folder) {
  if (folder.empty()) return std::nullopt;
  std::error_code failure;
  std::filesystem::create_directories(folder, failure);
  if (failure) throw Error("cannot create {}: {}", folder, failure.message());
  Descriptor lock = Descriptor::create(folder + "/lock");
  if (flock(lock.number(), LOCK_EX | LOCK_NB) != 0)
    throw Error("another collector uses {}. Give each its own --data.", folder);
  return lock;
}

}  // namespace

void StorageSettings::declare(cli::Options& options) {
  constexpr Duration century = 24h * 36'500;
  options.add_text("data", "FOLDER", "keep each interval's result, and what is received, here",
                   folder);
  options.add_duration("history-age", "delete results after this long (default: 90d)", history.age,
                       1s, century);
  options.add_megabytes("history-size", "or when they take more than this (default: 4096)",
                        history.size, 1, 1 << 30);
  options.add_duration("archive-age", "delete archive files after this long (default: 7d)",
                       archive.age, 1s, century);
  options.add_megabytes("archive-size",
                        "or when they take more than this; 0 keeps none (default: 10240)",
                        archive.size, 0, 1 << 30);
}

std::filesystem::path StorageSettings::archive_folder() const {
  return folder.empty() || archive.size == 0 ? "" : std::filesystem::path{folder} / "ipfix";
}

Storage::Storage(const StorageSettings& settings, TroubleLog& troubles)
    : settings_(settings),
      troubles_(troubles),
      lock_(claim(settings.folder)),
      store_(
          settings.folder.empty() ? "" : std::filesystem::absolute(settings.folder) / "history.db",
          [&troubles](const std::string& why) { troubles.count(report::Trouble::storage, why); }),
      keeper_([this](const std::stop_token& stop) { keep_house(stop); }) {}

void Storage::add(const report::Result& interval) {
  store_.add(interval.interval.value_or(Period{}), history::pack(interval));
}

void Storage::keep_house(const std::stop_token& stop) {
  const Duration pause = std::min({Duration{10s}, settings_.history.age, settings_.archive.age});
  std::mutex mutex;
  std::unique_lock lock{mutex};
  std::condition_variable_any sleeper;
  while (!stop.stop_requested()) {
    try {
      prune_archive(settings_.archive_folder(), settings_.archive);
    } catch (const std::filesystem::filesystem_error& error) {
      troubles_.count(report::Trouble::storage, error.what());
    }
    store_.retain(settings_.folder.empty() ? in_memory : settings_.history, wall_clock());
    if (!store_.roll_up()) sleeper.wait_for(lock, stop, pause, [] { return false; });
  }
}

}  // namespace spanwise::app
