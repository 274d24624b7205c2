#include "spanwise/history/store.hpp"

#include "database.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::history {
namespace {

constexpr std::int64_t application_id = 0x5370'6E77;  // "Spnw"

// Times are nanoseconds since 1970. An interval has several rows if a collector restarted in it.
// A row of `hours` merges the intervals that start in its hour, and goes when they change.
constexpr const char* schema = R"(
  CREATE TABLE intervals (id INTEGER PRIMARY KEY AUTOINCREMENT, from_ns INTEGER NOT NULL,
                          to_ns INTEGER NOT NULL, hour_ns INTEGER NOT NULL,
                          stored_ns INTEGER NOT NULL, result BLOB NOT NULL);
  CREATE INDEX intervals_by_time ON intervals (hour_ns, from_ns, to_ns);
  CREATE TABLE hours (hour_ns INTEGER PRIMARY KEY, from_ns INTEGER NOT NULL,
                      to_ns INTEGER NOT NULL, result BLOB NOT NULL);
  CREATE TRIGGER added AFTER INSERT ON intervals
    BEGIN DELETE FROM hours WHERE hour_ns = new.hour_ns; END;
  CREATE TRIGGER deleted AFTER DELETE ON intervals
    BEGIN DELETE FROM hours WHERE hour_ns = old.hour_ns; END;
)";

}  // namespace

Store::Store(const std::string& path, Complain complain)
    : complain_(std::move(complain)),
      database_(std::make_unique<Database>(path.empty() ? ":memory:" : path)) {
  prepare(path);
}

Store::~Store() = default;

void Store::prepare(const std::string& path) {
  Database& database = *database_;
  if (database.number("SELECT count(*) FROM sqlite_schema") == 0) {
    database.script(
        fmt::format("PRAGMA auto_vacuum = INCREMENTAL; BEGIN; {} PRAGMA application_id = {}; "
                    "PRAGMA user_version = {}; COMMIT",
                    schema, application_id, schema_version));
  }
  if (database.number("PRAGMA application_id") != application_id)
    throw Error("{} is another program's database. Move it, or choose another --data.", path);
  if (const std::int64_t version = database.number("PRAGMA user_version");
      version != schema_version) {
    throw Error(
        "{} has schema version {}, and this Spanwise reads version {}. Use a newer Spanwise.", path,
        version, schema_version);
  }
  database.script(
      "PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL; PRAGMA journal_size_limit = 0");
}

void Store::add(const Period& interval, Packed result) {
  const std::scoped_lock lock{mutex_};
  if (unsaved_.size() == most_unsaved) unsaved_.pop_front();
  unsaved_.push_back({interval, 0, false, std::move(result)});
  save();
}

void Store::save() try {
  for (; !unsaved_.empty(); unsaved_.pop_front()) {
    const Entry& entry = unsaved_.front();
    database_->run("INSERT INTO intervals VALUES (NULL, ?, ?, ?, ?, ?)",
                   {entry.period.from, entry.period.to, round_down(entry.period.from, 1h),
                    wall_clock(), entry.unsaved});
  }
} catch (const Error& error) {
  complain_(error.what());
}

std::optional<Period> Store::extent() const {
  const std::scoped_lock lock{mutex_};
  std::optional<Period> all;
  for (const char* const sql :
       {"SELECT from_ns, to_ns FROM intervals ORDER BY hour_ns, from_ns LIMIT 1",
        "SELECT from_ns, to_ns FROM intervals ORDER BY hour_ns DESC, from_ns DESC LIMIT 1"}) {
    Database::Rows rows = database_->query(sql);
    if (rows.next()) all = joined(all, Period{rows.time(0), rows.time(1)});
  }
  for (const Entry& entry : unsaved_) all = joined(all, entry.period);
  return all;
}

std::vector<Store::Entry> Store::entries_in(const Period& range) const {
  const std::scoped_lock lock{mutex_};
  Database::Rows rows = database_->query(
      R"(WITH whole AS (SELECT hour_ns, from_ns, to_ns FROM hours WHERE from_ns >= ?1 AND to_ns <= ?2)
         SELECT from_ns, to_ns, hour_ns, 1 FROM whole UNION ALL
         SELECT from_ns, to_ns, id, 0 FROM intervals
           WHERE hour_ns BETWEEN ?3 AND ?2 AND to_ns > ?1 AND from_ns < ?2
             AND hour_ns NOT IN (SELECT hour_ns FROM whole)
         ORDER BY 1, 3)",
      {range.from, range.to, range.from - 25h});
  std::vector<Entry> entries;
  while (rows.next())
    entries.push_back({{rows.time(0), rows.time(1)}, rows.number(2), rows.number(3) != 0, {}});
  std::ranges::copy_if(unsaved_, std::back_inserter(entries), [&](const Entry& entry) {
    return entry.period.to > range.from && entry.period.from < range.to;
  });
  return entries;
}

/// Empty if it has been deleted meanwhile.
Packed Store::fetch(const Entry& entry) const {
  if (!entry.unsaved.empty()) return entry.unsaved;
  const std::scoped_lock lock{mutex_};
  Database::Rows rows =
      database_->query(entry.is_hour ? "SELECT result FROM hours WHERE hour_ns = ?"
                                     : "SELECT result FROM intervals WHERE id = ?",
                       {entry.id});
  return rows.next() ? rows.bytes(0) : Packed{};
}

std::optional<report::Result> Store::last_added() const {
  const std::scoped_lock lock{mutex_};
  Database::Rows rows = database_->query("SELECT result FROM intervals ORDER BY id DESC LIMIT 1");
  std::vector<std::string> names;
  return rows.next() ? std::optional{unpack(rows.bytes(0), names)} : std::nullopt;
}

void Store::read(const Period& range, Merger& merger) const {
  for (const Entry& entry : entries_in(range)) {
    try {
      if (const Packed packed = fetch(entry); !packed.empty()) merger.add(packed);
    } catch (const Error& error) {
      complain_(fmt::format("left out {}: {}", format_moment(entry.period.from), error.what()));
    }
  }
}

void Store::retain(const Retention& retention, Time now) try {
  for (bool deleted = false;; deleted = true) {
    const std::scoped_lock lock{mutex_};
    Database& database = *database_;
    const std::int64_t used = database.number(
        "SELECT (page_count - freelist_count) * page_size "
        "FROM pragma_page_count, pragma_freelist_count, pragma_page_size");
    const bool too_much = static_cast<std::uint64_t>(used) > retention.size;
    database.run(
        "DELETE FROM intervals WHERE id = (SELECT min(id) FROM intervals) AND stored_ns < ?",
        {too_much ? end_of_time : now - retention.age});
    if (database.number("SELECT changes()") > 0) continue;
    if (deleted) database.script("PRAGMA incremental_vacuum; PRAGMA wal_checkpoint(TRUNCATE)");
    save();
    return;
  }
} catch (const Error& error) {
  complain_(error.what());
}

bool Store::roll_up() try {
  constexpr const char* members_sql =
      "SELECT id FROM intervals WHERE hour_ns = ? ORDER BY from_ns, id";
  const auto members_of = [&](Time hour) {
    std::vector<std::int64_t> ids;
    for (Database::Rows rows = database_->query(members_sql, {hour}); rows.next();)
      ids.push_back(rows.number(0));
    return ids;
  };

  std::unique_lock lock{mutex_};
  // The first hour is being eaten by retention, and the last is still growing.
  const Time hour{Duration{database_->number(
      R"(SELECT hour_ns FROM intervals
         WHERE hour_ns > (SELECT min(hour_ns) FROM intervals)
           AND hour_ns < (SELECT max(hour_ns) FROM intervals)
           AND hour_ns NOT IN (SELECT hour_ns FROM hours) LIMIT 1)")}};
  if (hour == Time{} || !unsaved_.empty()) return false;
  const std::vector<std::int64_t> members = members_of(hour);
  lock.unlock();

  Merger merger;
  for (const std::int64_t id : members) merger.add(fetch({{}, id, false, {}}));
  report::Result whole = merger.take();
  const Period period = whole.interval.value_or(Period{});
  const Packed packed = pack(std::move(whole));

  lock.lock();
  if (members_of(hour) == members)
    database_->run("INSERT INTO hours VALUES (?, ?, ?, ?)", {hour, period.from, period.to, packed});
  return true;
} catch (const Error& error) {
  complain_(error.what());
  return false;
}

}  // namespace spanwise::history
