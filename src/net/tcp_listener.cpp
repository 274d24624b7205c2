#include "listeners.hpp"

namespace spanwise::net {
namespace {

using asio::ip::tcp;
using Waited = std::function<void(const Status&)>;

/// A connection that has sent no message by then only takes up a session.
constexpr Duration time_to_start = 30s;

class Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(Door& door, tcp::socket socket, asio::ssl::context* tls, const Endpoint& from,
             std::size_t listener)
      : door_(door),
        from_(from),
        listener_(listener),
        timer_(socket.get_executor()),
        stream_(std::move(socket), tls) {
    ++door_.sessions;
  }
  Connection(const Connection&) = delete;
  Connection& operator=(const Connection&) = delete;
  ~Connection() { --door_.sessions; }

  void start() {
    timer_.expires_after(time_to_start);
    timer_.async_wait([weak = weak_from_this()](const Status& cancelled) {
      if (const auto self = weak.lock(); self && !cancelled && !self->peer_) self->stream_.close();
    });
    stream_.keep_alive();
    stream_.handshake("", [self = shared_from_this()](const Status& status, std::size_t) {
      status ? self->door_.reception.refuse(self->from_, Refusal::handshake, status.message())
             : self->read();
    });
  }

 private:
  void read() {
    door_.note_busy();
    if (peer_ && peer_->is_full()) {
      timer_.expires_after(2ms);
      timer_.async_wait(Waited{[self = shared_from_this()](const Status&) { self->read(); }});
      return;
    }
    stream_.read_some(std::span{buffer_}.subspan(size_),
                      [self = shared_from_this()](const Status& status, std::size_t size) {
                        self->size_ += size;
                        if (!status && self->take_messages()) self->read();
                      });
  }

  /// False if the bytes are not IPFIX, after which no message's start can be found again.
  bool take_messages() {
    Bytes rest = slice(buffer_, 0, size_);
    while (rest.size() >= ipfix::header_size) {
      const std::optional<ipfix::Header> header = ipfix::read_header(rest);
      if (!header) {
        door_.reception.refuse(from_, Refusal::not_ipfix, "");
        return false;
      }
      if (header->length > rest.size()) break;
      if (!peer_) peer_ = door_.reception.welcome(from_, listener_);
      peer_->receive(*header, rest.first(header->length));
      rest = rest.subspan(header->length);
    }
    std::memmove(buffer_.data(), rest.data(), rest.size());
    size_ = rest.size();
    return true;
  }

  Door& door_;
  Endpoint from_;
  std::size_t listener_;
  asio::steady_timer timer_;
  Stream stream_;
  std::unique_ptr<Peer>
      peer_;  ///< ends before the socket closes, so a probe that sees that knows all was taken
  std::vector<std::uint8_t> buffer_ = std::vector<std::uint8_t>(3 * ipfix::max_message_size);
  std::size_t size_ = 0;
};

class TcpListener : public std::enable_shared_from_this<TcpListener> {
 public:
  TcpListener(asio::io_context& context, Door& door, const Endpoint& local, std::size_t number,
              asio::ssl::context* tls)
      : door_(door),
        number_(number),
        tls_(tls),
        acceptor_(context, {address_of(local), local.port}),
        timer_(context) {}

  std::uint16_t port() const { return acceptor_.local_endpoint().port(); }

  void accept() {
    const std::function<void(const Status&, tcp::socket)> next =
        [self = shared_from_this()](const Status& status, tcp::socket socket) {
          if (!status) self->take(std::move(socket));
          // Out of descriptors, trying again at once would spin.
          self->timer_.expires_after(status ? 100ms : 0ms);
          self->timer_.async_wait(Waited{[self](const Status&) { self->accept(); }});
        };
    acceptor_.async_accept(remote_, next);
  }

 private:
  void take(tcp::socket socket) {
    door_.note_busy();
    const Endpoint from = endpoint_of(remote_.address(), remote_.port());
    if (door_.admits(from))
      std::make_shared<Connection>(door_, std::move(socket), tls_, from, number_)->start();
  }

  Door& door_;
  std::size_t number_;
  asio::ssl::context* tls_;
  tcp::acceptor acceptor_;
  asio::steady_timer timer_;
  tcp::endpoint remote_;
};

}  // namespace

std::uint16_t listen_tcp(asio::io_context& context, Door& door, const Endpoint& local,
                         std::size_t number, asio::ssl::context* tls) {
  const auto listener = std::make_shared<TcpListener>(context, door, local, number, tls);
  listener->accept();
  return listener->port();
}

}  // namespace spanwise::net
