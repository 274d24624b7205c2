#include "fixbuf.hpp"

#include <array>
#include <mutex>

namespace spanwise::ipfix {

Model make_model() {
  // Its warnings are about sequence numbers and missing templates, which the callers count.
  static std::once_flag silenced;
  std::call_once(silenced, [] {
    g_log_set_handler(
        nullptr, static_cast<GLogLevelFlags>(G_LOG_LEVEL_WARNING | G_LOG_LEVEL_MESSAGE),
        [](const gchar*, GLogLevelFlags, const gchar*, gpointer) {}, nullptr);
  });
  Model model{fbInfoModelAlloc(), fbInfoModelFree};
  constexpr std::array newer{
      std::pair{Element::path_delay_mean_delta_microseconds, "pathDelayMeanDeltaMicroseconds"},
      std::pair{Element::path_delay_min_delta_microseconds, "pathDelayMinDeltaMicroseconds"},
      std::pair{Element::path_delay_max_delta_microseconds, "pathDelayMaxDeltaMicroseconds"}};
  for (const auto& [number, name] : newer) {
    fbInfoElement_t element{};
    element.ref.name = name;
    element.num = static_cast<std::uint16_t>(number);
    element.len = 4;
    element.flags = FB_IE_F_ENDIAN;
    element.type = FB_UINT_32;
    fbInfoModelAddElement(model.get(), &element);
  }
  return model;
}

void append_field(fbTemplate_t* to, std::uint16_t element, std::uint16_t length) {
  fbInfoElement_t field{};
  field.num = element;
  field.len = length;
  Failure failure;
  fbTemplateAppend(to, &field, failure.out());
}

}  // namespace spanwise::ipfix
