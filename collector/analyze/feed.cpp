#include "analyze/feed.hpp"

namespace spanwise::app {
namespace {

class CaptureSource final : public Source {
 public:
  CaptureSource(const PointInput& input, const observe::ObserverSettings& settings)
      : frames_(input), observer_(settings) {}

  bool read(observe::Batch& batch) override {
    const std::span<const capture::Frame> frames = frames_.next();
    if (const std::optional<Period> gap = frames_.take_gap()) batch.blind.push_back(*gap);
    observer_.observe(frames, batch);
    return !frames.empty();
  }

  std::uint64_t bytes_read() const override { return frames_.bytes_read(); }

  void describe(report::Point& point, report::LocalResults& /*local*/) const override {
    point.frames = observer_.counts();
    point.dropped = frames_.dropped();
    point.damage = frames_.damage();
  }

 private:
  PointFrames frames_;
  observe::Observer observer_;
};

}  // namespace

std::unique_ptr<Source> open_captures(const PointInput& input,
                                      const observe::ObserverSettings& settings) {
  return std::make_unique<CaptureSource>(input, settings);
}

Feed::Feed(PointId id, const report::Point& point, std::unique_ptr<Source> source)
    : id_(id),
      source_(std::move(source)),
      unwinder_(point.given_offset),
      model_(point.clock.model()) {}

std::optional<observe::Batch> Feed::read(observe::Observations room) {
  room.clear();
  observe::Batch batch{.point = id_, .observations = std::move(room), .watched = {}, .blind = {}};
  if (!source_->read(batch)) return std::nullopt;
  bytes_read_ = source_->bytes_read();
  unwinder_.apply(batch);
  survey_.add(batch, unwinder_.jumps());
  corrector_.apply(model_, batch);
  batch.sort();
  return batch;
}

void Feed::describe(report::Result& result) const {
  report::Point& point = result.points[index(id_)];
  source_->describe(point, result.local);
  point.backward_jumps = unwinder_.jumps().size();
}

}  // namespace spanwise::app
