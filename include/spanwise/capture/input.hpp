// The bytes of a file or pipe, decompressed if need be, through a window that parsers read in
// place.
#pragma once

#include <memory>
#include <string>
#include <vector>

#include "spanwise/base/descriptor.hpp"

namespace spanwise::capture {

/// Where input comes from.
class Location {
 public:
  /// `path` may be "-" for standard input.
  explicit Location(std::string path);

  /// Lets the input be opened any number of times: a pipe is first copied to a temporary file.
  void make_replayable();

  Descriptor open() const;
  /// What messages call it.
  const std::string& name() const { return name_; }
  /// Stored bytes; 0 if unknown.
  std::uint64_t size() const;
  bool same_file(const Location& other) const;

 private:
  std::string path_;
  std::string name_;
  std::shared_ptr<const Descriptor> copy_;
};

class Input {
 public:
  /// Recognises gzip, zstd, xz, bzip2 and lz4 by their content.
  explicit Input(const Location& location);
  Input(Input&& other) noexcept;
  Input& operator=(Input&& other) noexcept;
  ~Input();

  /// Makes at least `count` bytes available, and returns false if the input ends before that.
  /// Ends the life of every earlier view.
  bool fill(std::size_t count);
  Bytes available() const { return Bytes{buffer_}.subspan(begin_, end_ - begin_); }
  void consume(std::size_t count) { begin_ += count; }

  const std::string& name() const { return name_; }
  /// Stored bytes read so far, for a progress bar.
  std::uint64_t position() const;
  /// Why decompression stopped early; empty if it did not.
  const std::string& damage() const;

 private:
  class Source;

  std::string name_;
  std::unique_ptr<Source> source_;
  std::vector<std::uint8_t> buffer_;
  std::size_t begin_ = 0;
  std::size_t end_ = 0;
};

}  // namespace spanwise::capture
