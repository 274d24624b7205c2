// Each interval's result in SQLite, and the result of any past time. Safe to use from any thread.
#pragma once

#include <deque>
#include <functional>
#include <mutex>

#include "spanwise/history/merger.hpp"

namespace spanwise::history {

class Database;

/// The oldest go first, until both hold.
struct Retention {
  Duration age{};  ///< since it was stored
  std::uint64_t size = 0;
};

class Store {
 public:
  static constexpr int schema_version = 1;
  /// Intervals that could not be written wait in memory, up to this many.
  static constexpr std::size_t most_unsaved = 256;

  /// Told of each failure once the store is open. The store goes on as well as it can.
  using Complain = std::function<void(const std::string&)>;

  /// An empty path keeps all in memory. Throws Error if the file cannot be used.
  Store(const std::string& path, Complain complain);
  ~Store();

  /// Once this returns, the interval outlives the process.
  void add(const Period& interval, Packed result);

  /// From the first interval to the last.
  std::optional<Period> extent() const;
  /// Throws Error if it is damaged.
  std::optional<report::Result> last_added() const;
  /// Adds every interval that overlaps the range to `merger`.
  void read(const Period& range, Merger& merger) const;

  /// Deletes what is too old or too much.
  void retain(const Retention& retention, Time now);
  /// Sums up one past hour, which makes long ranges quick to read. Returns whether there was one.
  bool roll_up();

 private:
  struct Entry {
    Period period;
    std::int64_t id = 0;
    bool is_hour = false;
    Packed unsaved;
  };

  void prepare(const std::string& path);
  void save();
  std::vector<Entry> entries_in(const Period& range) const;
  Packed fetch(const Entry& entry) const;

  Complain complain_;
  mutable std::mutex mutex_;
  std::unique_ptr<Database> database_;
  std::deque<Entry> unsaved_;
};

}  // namespace spanwise::history
