#include "client.hpp"

#include <sys/mman.h>

#include <csignal>

namespace spanwise::nats {
namespace {

constexpr std::int64_t request_timeout_ms = 2000;

std::string reason_for(natsStatus status) {
  natsStatus last = NATS_OK;
  const char* const text = nats_GetLastError(&last);
  if (!text || last != status) return natsStatus_GetText(status);
  // It starts with a place in the library's source.
  const std::string_view detail = text;
  const std::size_t start = detail.find("): ");
  const std::string_view reason =
      start == std::string_view::npos ? detail : detail.substr(start + 3);
  return std::string{reason.empty() ? natsStatus_GetText(status) : reason};
}

/// The library reads its file anew for each connection, when a probe may have given up the right
/// to, and takes no carriage returns.
Descriptor credentials_in_memory(std::string text) {
  std::erase(text, '\r');
  Descriptor file{memfd_create("credentials", MFD_CLOEXEC), "the credentials"};
  file.write(as_bytes(text + "\n"));
  return file;
}

std::vector<const char*> pointers_to(const std::vector<std::string>& texts) {
  std::vector<const char*> pointers;
  std::ranges::transform(texts, std::back_inserter(pointers), &std::string::c_str);
  return pointers;
}

}  // namespace

void expect_ok(natsStatus status, std::string_view doing) {
  if (status != NATS_OK) throw Unavailable("NATS: cannot {}: {}", doing, reason_for(status));
}

std::string id_of(natsMsg* message) {
  const char* id = nullptr;
  return natsMsgHeader_Get(message, "Nats-Msg-Id", &id) == NATS_OK ? id : "";
}

std::unique_ptr<Broker> Broker::open(const Settings& settings) {
  return std::make_unique<Client>(settings);
}

Client::Client(const Settings& settings) : Broker(settings) {
  std::signal(SIGPIPE, SIG_IGN);  // the library writes to its socket unguarded
  std::vector<std::string> urls;
  urls.reserve(settings.servers.size());
  for (const net::Url& server : settings.servers) urls.push_back("nats" + server.text().substr(3));
  expect_ok(natsOptions_Create(options_.out()), "start");
  natsOptions* const options = options_.get();
  expect_ok(
      natsOptions_SetServers(options, pointers_to(urls).data(), static_cast<int>(urls.size())),
      "take these servers");
  // A probe must know where its export goes, to leave that traffic out.
  natsOptions_SetIgnoreDiscoveredServers(options, true);
  natsOptions_SetMaxReconnect(options, -1);
  natsOptions_SetReconnectWait(options, 500);
  natsOptions_SetPingInterval(options, 3000);
  natsOptions_SetSendAsap(options, true);
  // Whatever it reports here also makes a request fail.
  natsOptions_SetErrorHandler(
      options, [](natsConnection*, natsSubscription*, natsStatus, void*) {}, nullptr);
  set_security();
}

void Client::set_security() {
  natsOptions* const options = options_.get();
  const auto& [certificate, key, authority] = settings_.tls;
  const std::string& secret = settings_.secret;
  const std::size_t colon = secret.find(':');
  if (secret.find("BEGIN NATS USER JWT") != std::string::npos) {
    if (secret.find("BEGIN USER NKEY SEED") == std::string::npos)
      throw Error("{} has a user's JWT, but not its seed", settings_.credentials_file);
    credentials_ = credentials_in_memory(secret);
    expect_ok(natsOptions_SetUserCredentialsFromFiles(options, credentials_->self_path().c_str(),
                                                      nullptr),
              "use " + settings_.credentials_file);
  } else if (colon != std::string::npos) {
    natsOptions_SetUserInfo(options, secret.substr(0, colon).c_str(),
                            secret.substr(colon + 1).c_str());
  } else if (!secret.empty()) {
    natsOptions_SetToken(options, secret.c_str());
  }
  if (!authority.empty() || !certificate.empty())
    expect_ok(natsOptions_SetSecure(options, true), "use TLS");
  if (!authority.empty())
    expect_ok(natsOptions_LoadCATrustedCertificates(options, authority.c_str()),
              "use " + authority);
  if (!certificate.empty())
    expect_ok(natsOptions_LoadCertificatesChain(options, certificate.c_str(), key.c_str()),
              "use " + certificate);
}

std::string Client::stream(Topic topic) const {
  return settings_.name + (topic == Topic::reports ? "-reports" : "-results");
}

std::string Client::subject(Topic topic, std::optional<unsigned> partition) const {
  return fmt::format("{}.{}.{}", settings_.name, topic == Topic::reports ? "reports" : "results",
                     partition ? std::to_string(*partition) : "*");
}

jsCtx* Client::context() {
  if (ready_) return context_.get();
  // Those who wait behind a thread that tries in vain must be able to stop.
  const std::unique_lock lock{mutex_, std::chrono::system_clock::now() + 5s};
  if (!lock) throw Unavailable("NATS does not answer");
  if (!context_.get()) connect();
  if (!ready_) {
    prepare(Topic::reports);
    prepare(Topic::results);
    settings_.log("connected to NATS");
  }
  ready_ = true;
  return context_.get();
}

void Client::connect() {
  const natsStatus status = natsConnection_Connect(connection_.out(), options_.get());
  if (status == NATS_CONNECTION_AUTH_FAILED || status == NATS_NOT_PERMITTED)
    throw Error("NATS refuses us: {}. Check --nats-credentials.", reason_for(status));
  if (status == NATS_SSL_ERROR || status == NATS_SECURE_CONNECTION_WANTED ||
      status == NATS_SECURE_CONNECTION_REQUIRED)
    throw Error("TLS with NATS failed: {}. Check --tls-ca, --tls-cert and --tls-key.",
                reason_for(status));
  expect_ok(status, "connect");
  jsOptions options;
  jsOptions_Init(&options);
  options.Wait = request_timeout_ms;
  expect_ok(natsConnection_JetStream(context_.out(), connection_.get(), &options), "use JetStream");
}

/// A stream that exists is left as its operator has set it.
void Client::prepare(Topic topic) {
  const std::string name = stream(topic);
  Owned<jsStreamInfo, jsStreamInfo_Destroy> info;
  natsStatus status = js_GetStreamInfo(info.out(), context_.get(), name.c_str(), nullptr, nullptr);
  if (status == NATS_NOT_FOUND) {
    std::vector<std::string> subjects;
    while (subjects.size() < settings_.partitions)
      subjects.push_back(subject(topic, subjects.size()));
    std::vector<const char*> pointers = pointers_to(subjects);
    jsStreamConfig config;
    jsStreamConfig_Init(&config);
    config.Name = name.c_str();
    config.Subjects = pointers.data();
    config.SubjectsLen = static_cast<int>(pointers.size());
    config.MaxAge = Duration{topic == Topic::reports ? 6h : 7 * 24h}.count();
    config.Replicas = 3;
    jsErrCode code{};
    status = js_AddStream(info.out(), context_.get(), &config, nullptr, &code);
    config.Replicas = 1;
    if (code == JSStreamReplicasNotSupportedErr)
      status = js_AddStream(info.out(), context_.get(), &config, nullptr, nullptr);
  }
  expect_ok(status, "open the JetStream stream " + name);
  if (const int count = info->Config->SubjectsLen; std::cmp_not_equal(count, settings_.partitions))
    throw Error("the stream {} has {} partitions. Give --partition-count {}.", name, count, count);
}

void Client::publish(Topic topic, unsigned partition, const std::string& id, Bytes data) {
  jsCtx* const js = context();
  // The library would keep each attempt in its own buffer.
  if (natsConnection_Status(connection()) != NATS_CONN_STATUS_CONNECTED)
    throw Unavailable("the connection to NATS is lost");
  jsPubOptions options;
  jsPubOptions_Init(&options);
  options.MsgId = id.c_str();
  options.MaxWait = request_timeout_ms;
  expect_ok(js_Publish(nullptr, js, subject(topic, partition).c_str(), data.data(),
                       static_cast<int>(data.size()), &options, nullptr),
            "publish");
}

std::string Client::last_id(Topic topic, unsigned partition) {
  Owned<natsMsg, natsMsg_Destroy> message;
  const natsStatus status = js_GetLastMsg(message.out(), context(), stream(topic).c_str(),
                                          subject(topic, partition).c_str(), nullptr, nullptr);
  if (status == NATS_NOT_FOUND) return "";
  expect_ok(status, "read " + stream(topic));
  return id_of(message.get());
}

}  // namespace spanwise::nats
