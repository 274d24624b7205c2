// One point's observations for one pass over its files, with its clock surveyed and corrected.
#pragma once

#include <atomic>

#include "analyze/frames.hpp"

#include "spanwise/observe/observer.hpp"
#include "spanwise/report/result.hpp"

namespace spanwise::app {

/// Batches as a point's files hold them.
class Source {
 public:
  virtual ~Source() = default;

  /// Appends to `batch`. False at the end.
  virtual bool read(observe::Batch& batch) = 0;
  virtual std::uint64_t bytes_read() const = 0;
  /// Adds what the files said of themselves.
  virtual void describe(report::Point& point, report::LocalResults& local) const = 0;
};

std::unique_ptr<Source> open_captures(const PointInput& input,
                                      const observe::ObserverSettings& settings);

class Feed {
 public:
  /// `point` gives the clock's offset and model.
  Feed(PointId id, const report::Point& point, std::unique_ptr<Source> source);
  /// Nothing at the end. The batch takes over the memory of `room`.
  std::optional<observe::Batch> read(observe::Observations room);
  /// May be asked from any thread.
  std::uint64_t bytes_read() const { return bytes_read_; }

  /// Once `read` has returned nothing:
  const clock::Survey& survey() const { return survey_; }
  void describe(report::Result& result) const;

 private:
  PointId id_;
  std::unique_ptr<Source> source_;
  clock::Unwinder unwinder_;
  clock::Survey survey_;
  clock::Model model_;
  clock::Corrector corrector_;
  std::atomic<std::uint64_t> bytes_read_ = 0;
};

}  // namespace spanwise::app
