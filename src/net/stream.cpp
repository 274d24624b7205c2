#include "stream.hpp"

#include <netinet/tcp.h>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::net {

std::unique_ptr<asio::ssl::context> make_tls_context(const TlsFiles& files) {
  if (files.certificate.empty() || files.key.empty() || files.authority.empty()) {
    throw UsageError("tls:// needs --tls-cert, --tls-key and --tls-ca");
  }
  auto context = std::make_unique<asio::ssl::context>(asio::ssl::context::tls);
  SSL_CTX_set_min_proto_version(context->native_handle(), TLS1_2_VERSION);
  context->set_verify_mode(asio::ssl::verify_peer | asio::ssl::verify_fail_if_no_peer_cert);
  const auto load = [](const std::string& file, std::string_view what, const auto& action) {
    Descriptor::open(file);
    try {
      action();
    } catch (const boost::system::system_error& error) {
      throw Error("cannot use {} as {} in PEM form: {}", file, what, error.code().message());
    }
  };
  load(files.certificate, "a certificate",
       [&] { context->use_certificate_chain_file(files.certificate); });
  load(files.key, "that certificate's key",
       [&] { context->use_private_key_file(files.key, asio::ssl::context::pem); });
  load(files.authority, "an authority's certificate",
       [&] { context->load_verify_file(files.authority); });
  return context;
}

void check_tls(const std::vector<Url>& urls, const TlsFiles& files) {
  if (std::ranges::find(urls, Transport::tls, &Url::transport) != urls.end())
    make_tls_context(files);
}

Endpoint endpoint_of(const asio::ip::address& address, std::uint16_t port) {
  if (address.is_v4())
    return {packet::Family::ipv4, packet::make_address(address.to_v4().to_bytes()), port};
  const asio::ip::address_v6::bytes_type bytes = address.to_v6().to_bytes();
  if (address.to_v6().is_v4_mapped())
    return {packet::Family::ipv4, packet::make_address(slice(bytes, 12)), port};
  return {packet::Family::ipv6, bytes, port};
}

asio::ip::address address_of(const Endpoint& endpoint) {
  return asio::ip::make_address(endpoint.host());
}

Stream::Stream(asio::ip::tcp::socket socket, asio::ssl::context* tls) : socket_(std::move(socket)) {
  if (tls) tls_.emplace(socket_, *tls);
}

void Stream::handshake(const std::string& server_name, const Done& done) {
  if (!tls_) {
    done({}, 0);
    return;
  }
  const bool client = !server_name.empty();
  if (client) tls_->set_verify_callback(asio::ssl::host_name_verification{server_name});
  tls_->async_handshake(client ? asio::ssl::stream_base::client : asio::ssl::stream_base::server,
                        [done](const Status& status) { done(status, 0); });
}

void Stream::read_some(std::span<std::uint8_t> into, const Done& done) {
  const asio::mutable_buffer buffer{into.data(), into.size()};
  tls_ ? tls_->async_read_some(buffer, done) : socket_.async_read_some(buffer, done);
}

void Stream::write(Bytes bytes, const Done& done) {
  const asio::const_buffer buffer{bytes.data(), bytes.size()};
  tls_ ? asio::async_write(*tls_, buffer, done) : asio::async_write(socket_, buffer, done);
}

// IPFIX frames itself, so TLS's closing alert would protect nothing.
void Stream::end_writing() { ::shutdown(socket_.native_handle(), SHUT_WR); }

void Stream::close() {
  Status ignored;
  ignored = socket_.close(ignored);
}

void Stream::keep_alive() {
  const auto set = [&](int level, int option, int value) {
    setsockopt(socket_.native_handle(), level, option, &value, sizeof value);
  };
  set(SOL_SOCKET, SO_KEEPALIVE, 1);
  set(IPPROTO_TCP, TCP_KEEPIDLE, 15);
  set(IPPROTO_TCP, TCP_KEEPINTVL, 5);
  set(IPPROTO_TCP, TCP_KEEPCNT, 3);
  set(IPPROTO_TCP, TCP_NODELAY, 1);
}

bool Stream::is_end(const Status& status) {
  return status == asio::error::eof || status == asio::ssl::error::stream_truncated;
}

}  // namespace spanwise::net
