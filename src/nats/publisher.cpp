#include "spanwise/nats/publisher.hpp"

#include <random>
#include <sstream>

namespace spanwise::nats {
namespace {

void set_export_times(std::vector<std::uint8_t>& messages) {
  const auto seconds = static_cast<std::uint32_t>(wall_clock().time_since_epoch() / 1s);
  for (std::size_t at = 0; at < messages.size(); at += Cursor{messages}.skip(at + 2).u16())
    store(messages, at + 4, seconds);
}

}  // namespace

std::string ParcelId::text() const {
  return fmt::format("{} {} {} {:d}", run, partition, number, last);
}

std::optional<ParcelId> ParcelId::parse(const std::string& text) {
  ParcelId id;
  std::istringstream in{text};
  in >> id.run >> id.partition >> id.number >> id.last;
  return in ? std::optional{id} : std::nullopt;
}

Publisher::Publisher(const Settings& settings, net::TargetSettings target)
    : broker_(Broker::open(settings)),
      target_(std::move(target)),
      partitions_(settings.partitions) {
  for (const net::Url& server : settings.servers)
    std::ranges::copy(net::resolve(server.host, server.port), std::back_inserter(peers_));
  std::random_device random;
  const std::uint64_t run = std::uniform_int_distribution<std::uint64_t>{}(random);
  for (Partition& partition : partitions_) {
    partition.filling.id = {run, static_cast<unsigned>(threads_.size()), 1, false};
    threads_.emplace_back(
        [this, &partition](const std::stop_token& stop) { work(partition, stop); });
  }
}

Publisher::~Publisher() {
  for (std::jthread& thread : threads_) thread.request_stop();
}

void Publisher::send(unsigned partition, ipfix::Message message) {
  constexpr std::size_t full = Broker::largest_message / 4;
  Partition& to = partitions_[partition];
  if (to.filling.bytes.size() >= full) seal(to, false);
  if (to.filling.bytes.empty()) {
    for (ipfix::Message& standing : to.standing) append(to, standing);
  }
  append(to, message);
  if (message.standing) to.standing.push_back(std::move(message));
}

void Publisher::append(Partition& partition, ipfix::Message& message) {
  partition.numberer.stamp(message, Time{});
  Parcel& parcel = partition.filling;
  parcel.bytes.insert(parcel.bytes.end(), message.bytes.begin(), message.bytes.end());
  parcel.records += message.records;
}

void Publisher::note_heartbeat(Time time) {
  // Less often than the heartbeats come, since every partition repeats the templates each time.
  if (sealed_at_ && std::chrono::abs(time - *sealed_at_) < 900ms) return;
  sealed_at_ = time;
  for (Partition& partition : partitions_) seal(partition, false);
}

void Publisher::seal(Partition& partition, bool last) {
  Parcel parcel = std::exchange(partition.filling, {partition.filling.id, {}, 0});
  ++partition.filling.id.number;
  parcel.id.last = last;

  std::unique_lock lock{mutex_};
  if (target_.lossless)
    changed_.wait(lock, [&] { return failure_ || queued_ < target_.queue_size; });
  if (failure_) std::rethrow_exception(failure_);
  // What is dropped leaves a gap in the sequence numbers, which tells the worker.
  for (; queued_ >= target_.queue_size && !partition.queue.empty(); partition.queue.pop_front()) {
    queued_ -= partition.queue.front().bytes.size();
    queued_records_ -= partition.queue.front().records;
    unsent_ += partition.queue.front().records;
  }
  queued_ += parcel.bytes.size();
  queued_records_ += parcel.records;
  partition.queue.push_back(std::move(parcel));
  changed_.notify_all();
}

void Publisher::finish() {
  for (Partition& partition : partitions_) seal(partition, true);
  std::unique_lock lock{mutex_};
  const Duration patience = target_.lossless ? Duration{24h} : Duration{2s};
  if (!changed_.wait_for(lock, patience, [&] { return failure_ || queued_ == 0; }))
    target_.log("NATS did not take the last reports in time");
  if (failure_) std::rethrow_exception(failure_);
  unsent_ += queued_records_;
}

void Publisher::work(Partition& partition, const std::stop_token& stop) try {
  std::unique_lock lock{mutex_};
  while (changed_.wait(lock, stop, [&] { return !partition.queue.empty(); }) &&
         !stop.stop_requested()) {
    Parcel parcel = std::move(partition.queue.front());
    partition.queue.pop_front();
    lock.unlock();
    deliver(parcel, stop);
    lock.lock();
    queued_ -= parcel.bytes.size();
    queued_records_ -= parcel.records;
    changed_.notify_all();
  }
} catch (...) {
  const std::scoped_lock lock{mutex_};
  failure_ = std::current_exception();
  changed_.notify_all();
}

void Publisher::deliver(Parcel& parcel, const std::stop_token& stop) {
  // A replay waits for a cluster to elect new leaders, but not for ever.
  const auto deadline = std::chrono::steady_clock::now() + 1min;
  while (!stop.stop_requested()) {
    try {
      set_export_times(parcel.bytes);
      broker_->publish(Topic::reports, parcel.id.partition, parcel.id.text(), parcel.bytes);
      return;
    } catch (const Unavailable& failure) {
      if (target_.lossless && std::chrono::steady_clock::now() > deadline) throw;
      broker_->bear(failure);
    }
  }
}

}  // namespace spanwise::nats
