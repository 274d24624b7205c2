// An open file descriptor that closes itself.
#pragma once

#include <string>
#include <utility>

#include "spanwise/base/bytes.hpp"

namespace spanwise {

class Descriptor {
 public:
  /// Each throws Error, with the path and the system's reason.
  static Descriptor open(const std::string& path);
  static Descriptor create(const std::string& path);
  /// A nameless file under $TMPDIR, gone once closed.
  static Descriptor temporary();

  Descriptor(int number, std::string name) : number_(number), name_(std::move(name)) {}
  Descriptor(Descriptor&& other) noexcept
      : number_(std::exchange(other.number_, -1)), name_(std::move(other.name_)) {}
  Descriptor& operator=(Descriptor&& other) noexcept;
  ~Descriptor();

  /// Reads what is there, up to the size of `out`. Returns 0 at the end.
  std::size_t read(std::span<std::uint8_t> out) const;
  void write(Bytes bytes) const;
  /// Writes all that is left to read here to `other`.
  void copy_to(const Descriptor& other) const;

  int number() const { return number_; }
  /// A path that opens this file again from its start, even if it has no name.
  std::string self_path() const { return "/proc/self/fd/" + std::to_string(number_); }

 private:
  int number_;
  std::string name_;
};

/// The text of `errno`.
std::string system_reason();

}  // namespace spanwise
