// A thin owner of an SQLite connection. Values are always bound, and never part of the SQL.
#pragma once

#include <sqlite3.h>

#include <memory>
#include <string>
#include <variant>

#include "spanwise/base/time.hpp"
#include "spanwise/history/pack.hpp"

namespace spanwise::history {

/// Every function throws Error, with the file's name and SQLite's reason.
class Database {
 public:
  using Value = std::variant<std::int64_t, Time, Bytes>;

  class Rows {
   public:
    bool next();
    std::int64_t number(int column) const { return sqlite3_column_int64(statement_.get(), column); }
    Time time(int column) const { return Time{Duration{number(column)}}; }
    Packed bytes(int column) const;

   private:
    friend class Database;
    Rows(const Database& database, sqlite3_stmt* statement)
        : database_(database), statement_(statement, sqlite3_finalize) {}

    const Database& database_;
    std::unique_ptr<sqlite3_stmt, decltype(&sqlite3_finalize)> statement_;
  };

  explicit Database(const std::string& path);

  /// Any number of statements.
  void script(const std::string& sql);
  Rows query(const char* sql, std::initializer_list<Value> values = {});
  void run(const char* sql, std::initializer_list<Value> values) { query(sql, values).next(); }
  /// The first column of the first row, or 0.
  std::int64_t number(const char* sql);

  /// Does all of `work` or none of it.
  template <typename Work>
  void transact(Work work) {
    script("BEGIN IMMEDIATE");
    try {
      work();
      script("COMMIT");
    } catch (...) {
      sqlite3_exec(connection_.get(), "ROLLBACK", nullptr, nullptr, nullptr);
      throw;
    }
  }

 private:
  void check(int status) const;

  std::string path_;
  std::unique_ptr<sqlite3, decltype(&sqlite3_close)> connection_{nullptr, sqlite3_close};
};

}  // namespace spanwise::history
