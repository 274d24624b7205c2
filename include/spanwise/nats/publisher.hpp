// A probe's export to JetStream. Each NATS message is a small IPFIX file: the templates and
// interpretations, then reports, then a heartbeat.
#pragma once

#include <condition_variable>
#include <deque>
#include <mutex>
#include <thread>

#include "spanwise/nats/broker.hpp"

namespace spanwise::nats {

/// The id of such a message.
struct ParcelId {
  std::uint64_t run = 0;  ///< drawn anew whenever the probe starts
  unsigned partition = 0;
  std::uint64_t number = 0;  ///< from 1
  bool last = false;

  std::string text() const;
  static std::optional<ParcelId> parse(const std::string& text);
};

class Publisher {
 public:
  /// Of `target`, the queue's size and whether it is lossless apply.
  Publisher(const Settings& settings, net::TargetSettings target);
  ~Publisher();

  unsigned partitions() const { return static_cast<unsigned>(partitions_.size()); }
  void send(unsigned partition, ipfix::Message message);
  /// Every partition has just been sent a heartbeat for `time`.
  void note_heartbeat(Time time);
  /// Sends what is left, within reason.
  void finish();

  /// Records that were dropped.
  std::uint64_t unsent() const { return unsent_; }
  const std::vector<net::Endpoint>& peers() const { return peers_; }

 private:
  struct Parcel {
    ParcelId id;
    std::vector<std::uint8_t> bytes;
    std::uint32_t records = 0;
  };
  struct Partition {
    std::vector<ipfix::Message> standing;
    ipfix::Numberer numberer;
    Parcel filling;
    std::deque<Parcel> queue;  ///< only this is shared with the partition's thread
  };

  static void append(Partition& partition, ipfix::Message& message);
  void seal(Partition& partition, bool last);
  void work(Partition& partition, const std::stop_token& stop);
  void deliver(Parcel& parcel, const std::stop_token& stop);

  std::unique_ptr<Broker> broker_;
  net::TargetSettings target_;
  std::vector<net::Endpoint> peers_;
  std::vector<Partition> partitions_;
  std::optional<Time> sealed_at_;

  std::mutex mutex_;
  std::condition_variable_any changed_;
  std::size_t queued_ = 0;  ///< bytes, with those that are being published
  std::exception_ptr failure_;
  std::uint64_t queued_records_ = 0;
  std::atomic<std::uint64_t> unsent_ = 0;
  /// One for each partition: its messages go one at a time, which keeps their order.
  std::vector<std::jthread> threads_;
};

}  // namespace spanwise::nats
