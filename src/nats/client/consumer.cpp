// JetStream repeats a message only after a wait, and then out of order, while the correlator needs
// them in order. So whenever a delivery may have gone missing, the durable consumer is made anew at
// its first unacknowledged message, and what has been seen already is skipped.
#include <map>

#include "client.hpp"

namespace spanwise::nats {
namespace {

class Durable final : public Consumer {
 public:
  Durable(Client& client, Topic topic, std::optional<unsigned> partition)
      : client_(client),
        stream_(client.stream(topic)),
        subject_(client.subject(topic, partition)),
        name_(partition ? fmt::format("partition-{}", *partition) : "merge") {}

  std::vector<Message> fetch() override try {
    constexpr int batch = 8;
    constexpr std::int64_t wait_ms = 500;
    has_all_ = false;
    if (!subscription_.get()) rewind();
    natsMsgList list{};
    const natsStatus status =
        natsSubscription_Fetch(&list, subscription_.get(), batch, wait_ms, nullptr);
    const std::unique_ptr<natsMsgList, void (*)(natsMsgList*)> owner{&list, natsMsgList_Destroy};
    if (status == NATS_TIMEOUT) {
      check_for_more();
      return {};
    }
    expect_ok(status, "read " + stream_);
    return take({list.Msgs, static_cast<std::size_t>(list.Count)});
  } catch (const Unavailable&) {
    subscription_.reset();
    throw;
  }

  bool has_all() const override { return has_all_; }

  void acknowledge(std::uint64_t sequence) override {
    // One that goes astray holds the consumer's floor until the next rewind, which costs only time.
    for (; !replies_.empty() && replies_.begin()->first <= sequence;
         replies_.erase(replies_.begin()))
      natsConnection_PublishString(client_.connection(), replies_.begin()->second.c_str(), "+ACK");
    acknowledged_ = std::max(acknowledged_, sequence);
  }

 private:
  using Info = Owned<jsConsumerInfo, jsConsumerInfo_Destroy>;

  void rewind() {
    jsCtx* const js = client_.context();
    if (given_ > 0) check_stream(js);
    Info info;
    if (const natsStatus status =
            js_GetConsumerInfo(info.out(), js, stream_.c_str(), name_.c_str(), nullptr, nullptr);
        status != NATS_NOT_FOUND) {
      expect_ok(status, "find the consumer " + name_);
      acknowledged_ = std::max({acknowledged_, info->AckFloor.Stream,
                                std::max<std::uint64_t>(info->Config->OptStartSeq, 1) - 1});
      expect_ok(js_DeleteConsumer(js, stream_.c_str(), name_.c_str(), nullptr, nullptr),
                "rewind the consumer " + name_);
    }
    jsConsumerConfig config;
    jsConsumerConfig_Init(&config);
    config.Durable = name_.c_str();
    config.FilterSubject = subject_.ends_with('*') ? nullptr : subject_.c_str();
    config.DeliverPolicy = js_DeliverByStartSequence;
    config.OptStartSeq = acknowledged_ + 1;
    config.AckPolicy = js_AckExplicit;
    config.AckWait = Duration{48h}.count();
    config.MaxAckPending = INT32_MAX;
    expect_ok(js_AddConsumer(nullptr, js, stream_.c_str(), &config, nullptr, nullptr),
              "make the consumer " + name_);
    jsSubOptions bound;
    jsSubOptions_Init(&bound);
    bound.Stream = stream_.c_str();
    bound.Consumer = name_.c_str();
    expect_ok(js_PullSubscribe(subscription_.out(), js, subject_.c_str(), name_.c_str(), nullptr,
                               &bound, nullptr),
              "subscribe to " + subject_);
    deliveries_ = 0;
    replies_.clear();
  }

  void check_stream(jsCtx* js) const {
    Owned<jsStreamInfo, jsStreamInfo_Destroy> info;
    const natsStatus status = js_GetStreamInfo(info.out(), js, stream_.c_str(), nullptr, nullptr);
    if (status == NATS_NOT_FOUND || (status == NATS_OK && info->State.LastSeq < given_))
      throw Error("NATS has lost the stream {}. Start again, to go on with a new one.", stream_);
    expect_ok(status, "find the stream " + stream_);
  }

  std::vector<Message> take(std::span<natsMsg*> delivered) {
    std::vector<Message> messages;
    for (natsMsg* const message : delivered) {
      Owned<jsMsgMetaData, jsMsgMetaData_Destroy> about;
      if (natsMsg_GetMetaData(about.out(), message) != NATS_OK ||
          about->Sequence.Consumer != ++deliveries_) {
        subscription_.reset();
        break;
      }
      const std::uint64_t sequence = about->Sequence.Stream;
      replies_[sequence] = natsMsg_GetReply(message);
      if (sequence <= given_) continue;
      given_ = sequence;
      const Bytes data = as_bytes(
          {natsMsg_GetData(message), static_cast<std::size_t>(natsMsg_GetDataLength(message))});
      messages.push_back(
          {sequence, Time{Duration{about->Timestamp}}, id_of(message), {data.begin(), data.end()}});
    }
    return messages;
  }

  /// Nothing came: either there is nothing, or it was lost on the way.
  void check_for_more() {
    Info info;
    expect_ok(js_GetConsumerInfo(info.out(), client_.context(), stream_.c_str(), name_.c_str(),
                                 nullptr, nullptr),
              "reach the consumer " + name_);
    const bool in_step = info->Delivered.Consumer == deliveries_;
    has_all_ = in_step && info->NumPending == 0;
    // Once, it may be just on its way.
    if (std::exchange(out_of_step_, !in_step) && !in_step) subscription_.reset();
  }

  Client& client_;
  std::string stream_;
  std::string subject_;
  std::string name_;
  Owned<natsSubscription, natsSubscription_Destroy> subscription_;
  std::uint64_t deliveries_ = 0;  ///< since the last rewind
  std::uint64_t given_ = 0;
  std::uint64_t acknowledged_ = 0;
  std::map<std::uint64_t, std::string> replies_;  ///< where to acknowledge each
  bool has_all_ = false;
  bool out_of_step_ = false;
};

}  // namespace

std::unique_ptr<Consumer> Client::consume(Topic topic, std::optional<unsigned> partition) {
  return std::make_unique<Durable>(*this, topic, partition);
}

}  // namespace spanwise::nats
