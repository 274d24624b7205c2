// Who runs a measurement: the six formats of the controller identifier (O.211 8.4.6), as text.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "spanwise/ippms/signature.hpp"

namespace spanwise::ippms {

/// The identifiers that spell out one identity; an IPv6 address takes two. Throws UsageError.
///   operator:ACME/DEU   enterprise:32473   udp:192.0.2.1:862   tcp:[2001:db8::1]:862
///   proprietary:00112233445566778899
std::vector<ControllerId> parse_controller(std::string_view text);

/// One identifier, in the form that parse_controller reads.
std::string describe(const ControllerId& id);

/// What a stream's packets have told of their controller, which may take turns between formats.
class Controller {
 public:
  void add(const ControllerId& id) { latest_[static_cast<std::size_t>(id.format) % 8] = id; }
  /// By format.
  const auto& latest() const { return latest_; }

  /// The latest identity in each format, with the halves of an IPv6 address joined.
  std::vector<std::string> identities() const;

 private:
  std::array<std::optional<ControllerId>, 8> latest_;
};

}  // namespace spanwise::ippms
