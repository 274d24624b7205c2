#include <utility>

#include <boost/asio/ip/udp.hpp>
#include <map>

#include "listeners.hpp"

namespace spanwise::net {
namespace {

using asio::ip::udp;

class UdpListener : public std::enable_shared_from_this<UdpListener> {
 public:
  UdpListener(asio::io_context& context, Door& door, const Endpoint& local, std::size_t number)
      : door_(door),
        number_(number),
        socket_(context, {address_of(local), local.port}),
        timer_(context) {
    // The default holds a few milliseconds of a busy probe. Only root may exceed net.core.rmem_max.
    const int size = 16 << 20;
    if (setsockopt(socket_.native_handle(), SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof size) != 0) {
      socket_.set_option(udp::socket::receive_buffer_size{size});
    }
  }

  std::uint16_t port() const { return socket_.local_endpoint().port(); }

  void receive() {
    const Stream::Done next = [self = shared_from_this()](const Status& status, std::size_t size) {
      if (!status) self->take(slice(self->buffer_, 0, size));
      self->receive();
    };
    socket_.async_receive_from(asio::buffer(buffer_), sender_, next);
  }

  /// UDP has no goodbye. Templates must outlive several of the longest refresh intervals in use.
  void expire() {
    constexpr Duration lifetime = 30min;
    constexpr Duration lifetime_when_full = 1min;
    const Duration limit =
        door_.sessions >= door_.settings.max_sessions ? lifetime_when_full : lifetime;
    door_.sessions -= std::erase_if(sessions_, [&](const auto& entry) {
      return Door::Clock::now() - entry.second.heard > limit;
    });
    timer_.expires_after(10s);
    timer_.async_wait(std::function<void(const Status&)>{
        [self = shared_from_this()](const Status&) { self->expire(); }});
  }

 private:
  struct Session {
    std::unique_ptr<Peer> peer;
    Door::Clock::time_point heard;
  };

  void take(Bytes datagram) {
    door_.note_busy();
    const Endpoint from = endpoint_of(sender_.address(), sender_.port());
    auto session = sessions_.find(sender_);
    if (session == sessions_.end() && !door_.admits(from)) return;
    const std::optional<ipfix::Header> header = ipfix::read_header(datagram);
    if (!header || header->length > datagram.size()) {
      door_.reception.refuse(from, Refusal::not_ipfix, "");
      return;
    }
    if (session == sessions_.end()) {
      session =
          sessions_.emplace(sender_, Session{door_.reception.welcome(from, number_), {}}).first;
      ++door_.sessions;
    }
    session->second.heard = Door::Clock::now();
    if (session->second.peer->is_full()) {
      door_.reception.refuse(from, Refusal::overload, "");
    } else {
      session->second.peer->receive(*header, datagram.first(header->length));
    }
  }

  Door& door_;
  std::size_t number_;
  udp::socket socket_;
  asio::steady_timer timer_;
  udp::endpoint sender_;
  std::vector<std::uint8_t> buffer_ = std::vector<std::uint8_t>(ipfix::max_message_size);
  std::map<udp::endpoint, Session> sessions_;
};

}  // namespace

std::uint16_t listen_udp(asio::io_context& context, Door& door, const Endpoint& local,
                         std::size_t number) {
  const auto listener = std::make_shared<UdpListener>(context, door, local, number);
  listener->receive();
  listener->expire();
  return listener->port();
}

}  // namespace spanwise::net
