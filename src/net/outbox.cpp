#include "outbox.hpp"

#include "spanwise/base/error.hpp"

namespace spanwise::net {

void Outbox::push(ipfix::Message message) {
  std::unique_lock lock{mutex_};
  if (lossless_) changed_.wait(lock, [&] { return ended_ || size_ < capacity_; });
  if (!failure_.empty()) throw Error("{}", failure_);
  if (message.standing) {
    standing_.push_back(std::move(message));
    return;
  }
  while (size_ >= capacity_) drop_oldest();
  size_ += message.bytes.size();
  queue_.push_back(std::move(message));
}

void Outbox::drop_oldest() {
  size_ -= queue_.front().bytes.size();
  unsent_ += queue_.front().records;
  numberer_.skip(queue_.front().records);
  queue_.pop_front();
}

std::vector<std::uint8_t> Outbox::take() {
  constexpr std::size_t enough = 1 << 18;
  const std::scoped_lock lock{mutex_};
  std::vector<std::uint8_t> bytes;
  const Time now = wall_clock();
  const auto add = [&](ipfix::Message& message) {
    numberer_.stamp(message, now);
    bytes.insert(bytes.end(), message.bytes.begin(), message.bytes.end());
  };
  for (; standing_sent_ < standing_.size(); ++standing_sent_) add(standing_[standing_sent_]);
  for (; !queue_.empty() && bytes.size() < enough; queue_.pop_front()) {
    add(queue_.front());
    size_ -= queue_.front().bytes.size();
  }
  changed_.notify_all();
  return bytes;
}

void Outbox::start_over() {
  const std::scoped_lock lock{mutex_};
  standing_sent_ = 0;
  numberer_ = ipfix::Numberer{};
}

void Outbox::end(std::string failure) {
  const std::scoped_lock lock{mutex_};
  if (!std::exchange(ended_, true)) failure_ = std::move(failure);
  changed_.notify_all();
}

bool Outbox::wait_for_end(Duration timeout) {
  std::unique_lock lock{mutex_};
  changed_.wait_for(lock, timeout, [&] { return ended_; });
  if (!failure_.empty()) throw Error("{}", failure_);
  while (!queue_.empty()) drop_oldest();
  return ended_;
}

std::uint64_t Outbox::unsent() const {
  const std::scoped_lock lock{mutex_};
  return unsent_;
}

}  // namespace spanwise::net
