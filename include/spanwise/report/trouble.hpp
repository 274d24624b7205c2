// What a collector refuses or fails to do, each counted under a name.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace spanwise::report {

enum class Trouble : std::uint8_t {
  not_allowed,
  too_many_sessions,
  handshake,
  not_ipfix,
  overload,
  too_many_domains,
  too_many_templates,
  unknown_point,
  storage,
  too_many_statistics,
  unreadable_result,
};

struct TroubleKind {
  std::string_view code;
  std::string_view what;
};

inline constexpr auto trouble_kinds = std::to_array<TroubleKind>({
    {"not-allowed", "refused an address outside --allow"},
    {"session-limit", "refused a session beyond --max-sessions"},
    {"tls-refused", "refused a TLS handshake"},
    {"not-ipfix", "refused data that is not IPFIX"},
    {"overload", "dropped a message for lack of room"},
    {"domain-limit", "dropped a message beyond 16 observation domains in one session"},
    {"template-limit", "dropped a message beyond 256 templates in one domain"},
    {"unknown-point", "ignored a point that is not among --points, or beyond the 64th"},
    {"storage-failed", "failed to store data, and went on measuring"},
    {"statistics-limit", "dropped local statistics beyond 100,000 streams at all probes"},
    {"unreadable-result", "could not read or merge a worker's result"},
});

using Troubles = std::array<std::uint64_t, trouble_kinds.size()>;

}  // namespace spanwise::report
