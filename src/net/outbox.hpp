// The bounded queue between whoever makes messages and the thread that sends them.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <string>

#include "spanwise/ipfix/message.hpp"

namespace spanwise::net {

class Outbox {
 public:
  Outbox(std::size_t capacity, bool lossless) : capacity_(capacity), lossless_(lossless) {}

  /// When full, waits if lossless and else drops the oldest. Throws Error once the sender failed.
  void push(ipfix::Message message);

  /// The next bytes for the connection, numbered; empty if there are none.
  std::vector<std::uint8_t> take();
  /// A new connection needs the standing messages again.
  void start_over();

  /// The sender has ended. `failure` is empty if it did so in good order.
  void end(std::string failure);
  /// Returns false if the sender has not ended by then, and drops what is left. Throws Error if it
  /// failed.
  bool wait_for_end(Duration timeout);

  std::uint64_t unsent() const;

 private:
  void drop_oldest();
  std::size_t capacity_;
  bool lossless_;
  mutable std::mutex mutex_;
  std::condition_variable changed_;
  std::vector<ipfix::Message> standing_;
  std::size_t standing_sent_ = 0;
  std::deque<ipfix::Message> queue_;
  std::size_t size_ = 0;
  ipfix::Numberer numberer_;
  std::uint64_t unsent_ = 0;
  bool ended_ = false;
  std::string failure_;
};

}  // namespace spanwise::net
