#include "spanwise/web/exposition.hpp"

#include <fmt/core.h>

#include <cmath>

#include "spanwise/base/text.hpp"

namespace spanwise::web {

void Exposition::family(std::string_view name, std::string_view help, std::string_view type) {
  if (type.empty()) type = name.ends_with("_total") ? "counter" : "gauge";
  name_ = fmt::format("spanwise_{}", name);
  text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help, type);
}

void Exposition::add(const Labels& labels, double value, std::string_view suffix) {
  std::string list;
  for (const auto& [name, text] : labels)
    list += fmt::format("{}{}={}", list.empty() ? "{" : ",", name, quoted_text(text));
  text_ += fmt::format("{}{}{}{} {}\n", name_, suffix, list, list.empty() ? "" : "}",
                       std::isnan(value) ? "NaN" : fmt::format("{}", value));
}

}  // namespace spanwise::web
