#include "database.hpp"

#include "spanwise/base/error.hpp"

namespace spanwise::history {

Database::Database(const std::string& path) : path_(path) {
  constexpr int patience_ms = 500;
  sqlite3* connection = nullptr;
  const int status = sqlite3_open(path.c_str(), &connection);
  connection_.reset(connection);
  check(status);
  sqlite3_busy_timeout(connection, patience_ms);
}

void Database::check(int status) const {
  if (status != SQLITE_OK && status != SQLITE_ROW && status != SQLITE_DONE)
    throw Error("{}: {}", path_, sqlite3_errmsg(connection_.get()));
}

void Database::script(const std::string& sql) {
  check(sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr));
}

Database::Rows Database::query(const char* sql, std::initializer_list<Value> values) {
  sqlite3_stmt* statement = nullptr;
  check(sqlite3_prepare_v2(connection_.get(), sql, -1, &statement, nullptr));
  Rows rows{*this, statement};
  for (int place = 1; const Value& value : values) {
    if (const Bytes* const bytes = std::get_if<Bytes>(&value)) {
      check(sqlite3_bind_blob64(statement, place++, bytes->data(), bytes->size(), SQLITE_STATIC));
    } else {
      const Time* const time = std::get_if<Time>(&value);
      check(sqlite3_bind_int64(statement, place++,
                               time ? time->time_since_epoch().count() : std::get<0>(value)));
    }
  }
  return rows;
}

std::int64_t Database::number(const char* sql) {
  Rows rows = query(sql);
  return rows.next() ? rows.number(0) : 0;
}

bool Database::Rows::next() {
  const int status = sqlite3_step(statement_.get());
  database_.check(status);
  return status == SQLITE_ROW;
}

Packed Database::Rows::bytes(int column) const {
  const auto* const first =
      static_cast<const std::uint8_t*>(sqlite3_column_blob(statement_.get(), column));
  return {first, first + sqlite3_column_bytes(statement_.get(), column)};
}

}  // namespace spanwise::history
