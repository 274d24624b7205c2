// One point's frames, from file after file of its rotated set.
#pragma once

#include "analyze/inputs.hpp"

namespace spanwise::app {

class PointFrames {
 public:
  explicit PointFrames(const PointInput& input) : input_(input) {}

  /// Valid until the next call. Empty at the end.
  std::span<const capture::Frame> next();

  /// The time before the latest frames for which a file is missing or damaged, if there is one.
  std::optional<Period> take_gap() { return std::exchange(gap_, std::nullopt); }

  std::uint64_t bytes_read() const {
    return done_bytes_ + (reader_ ? reader_->input().position() : 0);
  }
  std::uint64_t dropped() const { return dropped_; }
  const std::vector<std::string>& damage() const { return damage_; }

 private:
  std::span<const capture::Frame> read_on();
  void close_file();
  void note_times(std::span<const capture::Frame> frames, bool starts_file);

  const PointInput& input_;
  std::size_t next_file_ = 0;
  std::unique_ptr<capture::Reader> reader_;
  std::vector<capture::Frame> picked_;
  std::uint64_t done_bytes_ = 0;
  std::uint64_t dropped_ = 0;
  std::vector<std::string> damage_;
  bool just_damaged_ = false;
  std::optional<Time> latest_;
  Duration longest_pause_{};
  std::optional<Period> gap_;
};

}  // namespace spanwise::app
