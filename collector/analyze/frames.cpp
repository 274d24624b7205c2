#include "analyze/frames.hpp"

#include <fmt/core.h>

namespace spanwise::app {

using capture::Frame;

std::span<const Frame> PointFrames::next() {
  for (bool starts_file = false;; starts_file = true) {
    if (!reader_) {
      if (next_file_ == input_.files.size()) return {};
      reader_ = capture::Reader::open(capture::Input{input_.files[next_file_++]});
    }
    const std::span<const Frame> frames = read_on();
    if (!frames.empty()) {
      if (input_.files.size() > 1) note_times(frames, starts_file);
      return frames;
    }
    close_file();
  }
}

std::span<const Frame> PointFrames::read_on() {
  if (!input_.interface) return reader_->next();
  for (picked_.clear(); picked_.empty();) {
    const std::span<const Frame> frames = reader_->next();
    if (frames.empty()) break;
    std::ranges::copy_if(frames, std::back_inserter(picked_),
                         [&](const Frame& frame) { return frame.interface == input_.interface; });
  }
  return picked_;
}

void PointFrames::close_file() {
  const std::vector<capture::Interface>& interfaces = reader_->interfaces();
  for (std::size_t i = 0; i < interfaces.size(); ++i) {
    if (!input_.interface || i == *input_.interface) dropped_ += interfaces[i].dropped;
  }
  if (!reader_->damage().empty()) {
    just_damaged_ = true;
    damage_.push_back(
        fmt::format("{} is incomplete: {}", reader_->input().name(), reader_->damage()));
  }
  done_bytes_ += reader_->input().position();
  reader_.reset();
}

/// A file that starts after a far longer pause than the traffic ever makes follows a missing one.
void PointFrames::note_times(std::span<const Frame> frames, bool starts_file) {
  for (const Frame& frame : frames) {
    if (frame.time == Frame::no_time) continue;
    const Duration pause = frame.time - latest_.value_or(frame.time);
    if (std::exchange(starts_file, false)) {
      if (std::exchange(just_damaged_, false) || pause > 4 * longest_pause_ + 10ms) {
        gap_ = {frame.time - pause, frame.time};
      }
    } else {
      longest_pause_ = std::max(longest_pause_, pause);
    }
    latest_ = frame.time;
  }
}

}  // namespace spanwise::app
