#include "spanwise/web/http.hpp"

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/thread_pool.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/core/tcp_stream.hpp>
#include <boost/beast/http.hpp>
#include <thread>

#include "router.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/time.hpp"

namespace spanwise::web {

/// What all exchanges share.
struct Site {
  Routes routes;
  std::string token;
  std::atomic<std::size_t> connections = 0;
};
namespace {

namespace asio = boost::asio;
namespace http = boost::beast::http;
using asio::ip::tcp;
using boost::system::error_code;

/// One request and its reply. The socket is used on the server's thread, and the route on a worker.
class Exchange : public std::enable_shared_from_this<Exchange> {
 public:
  Exchange(tcp::socket socket, Site& site, asio::thread_pool& workers)
      : stream_(std::move(socket)), site_(site), workers_(workers) {
    ++site_.connections;
    parser_.header_limit(HttpSettings::longest_request);
  }
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange() { --site_.connections; }

  void start() {
    stream_.expires_after(5s);
    http::async_read_header(stream_, buffer_, parser_,
                            [self = shared_from_this()](error_code failure, std::size_t) {
                              self->on_request(failure);
                            });
  }

 private:
  void on_request(error_code failure) {
    if (failure == http::error::header_limit || failure == http::error::buffer_overflow) {
      send(Reply::text("The request is longer than 8 KiB.", 431));
    } else if (failure) {
      if (failure != http::error::end_of_stream) send(Reply::text("That is not HTTP.", 400));
    } else {
      asio::post(workers_, [self = shared_from_this()] {
        asio::post(self->stream_.get_executor(),
                   [self, reply = self->answer()]() mutable { self->send(std::move(reply)); });
      });
    }
  }

  Reply answer() const {
    const auto view = [](auto text) { return std::string_view{text.data(), text.size()}; };
    const auto& request = parser_.get();
    return route({view(request.method_string()), view(request.target()),
                  view(request[http::field::host]), view(request[http::field::authorization])},
                 site_.routes, site_.token);
  }

  void send(Reply reply) {
    response_.result(reply.status);
    response_.keep_alive(false);
    response_.set(http::field::content_type, reply.type);
    response_.set(http::field::cache_control, "no-store");
    response_.set(http::field::x_frame_options, "DENY");
    response_.set("X-Content-Type-Options", "nosniff");
    if (reply.status == 401)
      response_.set(http::field::www_authenticate, "Basic realm=\"Spanwise\"");
    if (reply.status == 405) response_.set(http::field::allow, "GET, HEAD");
    response_.content_length(reply.body.size());
    if (parser_.get().method() != http::verb::head) response_.body() = std::move(reply.body);
    stream_.expires_after(60s);
    http::async_write(stream_, response_,
                      [self = shared_from_this()](error_code, std::size_t) { self->linger(); });
  }

  /// Closing with input unread would reset the connection, and the reply with it.
  void linger() {
    ::shutdown(stream_.socket().native_handle(), SHUT_WR);
    stream_.expires_after(1s);
    buffer_.clear();
    discard();
  }

  void discard() {  // NOLINT(misc-no-recursion): asynchronous
    stream_.async_read_some(
        buffer_.prepare(HttpSettings::longest_request),
        [self = shared_from_this()](error_code failure, std::size_t) {  // NOLINT(misc-no-recursion)
          if (!failure) self->discard();
        });
  }

  boost::beast::tcp_stream stream_;
  Site& site_;
  asio::thread_pool& workers_;
  boost::beast::flat_buffer buffer_{HttpSettings::longest_request};
  http::request_parser<http::empty_body> parser_;
  http::response<http::string_body> response_;
};

}  // namespace

struct HttpServer::Parts {
  void accept() {
    acceptor.async_accept([this](error_code failure, tcp::socket socket) {
      if (failure) std::this_thread::sleep_for(100ms);  // most likely out of descriptors
      if (!failure && site.connections < HttpSettings::most_connections)
        std::make_shared<Exchange>(std::move(socket), site, workers)->start();
      accept();
    });
  }

  Site site;
  asio::io_context context{1};
  asio::thread_pool workers{3};
  tcp::acceptor acceptor{context};
  std::jthread thread;
};

HttpServer::HttpServer(const HttpSettings& settings, Routes routes)
    : parts_(std::make_unique<Parts>()) {
  parts_->site.routes = std::move(routes);
  parts_->site.token = settings.token;
  const net::Endpoint& address = settings.address;
  try {
    parts_->acceptor =
        tcp::acceptor{parts_->context, {asio::ip::make_address(address.host()), address.port}};
  } catch (const boost::system::system_error& error) {
    throw Error("cannot serve HTTP on {} port {}: {}", address.host(), address.port,
                error.code().message());
  }
  parts_->accept();
  parts_->thread = std::jthread{[&context = parts_->context] { context.run(); }};
}

HttpServer::~HttpServer() { parts_->context.stop(); }

std::string HttpServer::url() const {
  const tcp::endpoint local = parts_->acceptor.local_endpoint();
  const std::string host = local.address().to_string();
  return fmt::format("http://{}:{}/", local.address().is_v6() ? "[" + host + "]" : host,
                     local.port());
}

}  // namespace spanwise::web
