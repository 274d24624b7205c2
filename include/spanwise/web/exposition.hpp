// Metrics in Prometheus's text format.
#pragma once

#include <vector>

#include "spanwise/web/http.hpp"

namespace spanwise::web {

class Exposition {
 public:
  /// The values may be any text.
  using Labels = std::vector<std::pair<std::string_view, std::string>>;

  /// Starts a family, named "spanwise_" and `name`. It is a counter if the name ends in _total.
  void family(std::string_view name, std::string_view help, std::string_view type = {});
  /// Adds a sample to the family.
  void add(const Labels& labels, double value, std::string_view suffix = {});
  void add(const Labels& labels, std::uint64_t count, std::string_view suffix = {}) {
    add(labels, static_cast<double>(count), suffix);
  }

  Reply reply() const { return {"text/plain; version=0.0.4; charset=utf-8", text_}; }

 private:
  std::string name_;
  std::string text_;
};

}  // namespace spanwise::web
