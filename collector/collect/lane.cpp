#include "collect/lane.hpp"

namespace spanwise::app {

void Lane::attach(std::shared_ptr<Sender> sender, Duration offset) {
  if (sender_) sender_->held_back = false;
  sender_ = std::move(sender);
  if (offset != offset_) restart_clock(offset);
}

void Lane::restart_clock(Duration offset) {
  after_step_ = exporter_.has_value();
  fresh_.clear();
  surveyed_.clear();
  ripe_ = waiting_ = 0;
  offset_ = offset;
  sealer_ = {};
  unwinder_ = clock::Unwinder{offset};
  survey_ = {};
  corrector_ = {};
  surveyed_until_ = forgotten_until_ = {};
}

void Lane::add(Event&& event, Clock::time_point now) {
  heard_ = now;
  exporter_ = std::move(event.exporter);
  waiting_ += event.delivery.extras.size();
  fresh_.push_back(std::move(event.delivery));
  if (event.last) sender_.reset();
}

void Lane::survey(const observe::Identity& identity) {
  ripe_ = surveyed_.size();
  for (ipfix::Delivery& delivery : fresh_) {
    observe::Batch& batch =
        surveyed_.emplace_back(sealer_.seal(std::move(delivery), id_, identity));
    unwinder_.apply(batch);
    survey_.add(batch, unwinder_.jumps());
    if (batch.watched) surveyed_until_ = batch.watched->to;
  }
  fresh_.clear();
}

void Lane::forget() {
  constexpr Duration clock_memory = 2min;
  if (surveyed_until_ - forgotten_until_ < 2 * clock_memory) return;
  forgotten_until_ = surveyed_until_ - clock_memory;
  survey_.forget_before(forgotten_until_);
}

void Lane::release(const clock::Model& model, correlate::Correlator& correlator, bool everything) {
  // By then the other points' packets show where the clock now stands.
  constexpr Duration settling_time = 5s;
  for (std::size_t count = everything ? surveyed_.size() : ripe_; count > 0; --count) {
    observe::Batch batch = std::move(surveyed_.front());
    surveyed_.pop_front();
    waiting_ -= batch.observations.size();
    corrector_.apply(model, batch);
    batch.sort();
    if (batch.watched) {
      const Time from = batch.watched->from;
      if (std::exchange(after_step_, false))
        batch.blind.push_back({std::min(latest_, from), std::max(latest_, from) + settling_time});
      latest_ = batch.watched->to;
    }
    correlator.push(std::move(batch));
  }
  ripe_ = 0;
}

void Lane::limit_to(std::size_t limit, const correlate::Correlator& correlator,
                    Clock::time_point now) {
  if (!sender_) return;
  sender_->held_back = waiting_ + correlator.queued(id_) > limit;
  if (sender_->held_back) heard_ = now;
}

}  // namespace spanwise::app
