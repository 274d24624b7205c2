// Aligned columns and wrapped sentences for a terminal.
#pragma once

#include <string>
#include <vector>

namespace spanwise::report {

enum class Tone : std::uint8_t { plain, strong, faint, bad, good, warning };

/// `text` in that tone, or unchanged without colour.
std::string paint(const std::string& text, Tone tone, bool colour);

/// Breaks `text` at spaces. Lines after the first start with `indent` spaces.
std::string wrap(const std::string& text, std::size_t indent);

class Table {
 public:
  /// `alignment` has an l or an r for each column.
  explicit Table(std::string alignment) : alignment_(std::move(alignment)) {}

  void add(std::vector<std::string> cells, Tone tone = Tone::plain);
  /// A line that takes no part in the columns.
  void add_line(std::string text, Tone tone = Tone::plain);
  std::string render(bool colour) const;

 private:
  struct Line {
    std::vector<std::string> cells;
    std::string text;
    Tone tone;
  };

  std::string alignment_;
  std::vector<Line> lines_;
};

}  // namespace spanwise::report
