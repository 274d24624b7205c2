#include "spanwise/report/table.hpp"

#include <array>

#include "spanwise/base/text.hpp"

namespace spanwise::report {

std::string paint(const std::string& text, Tone tone, bool colour) {
  constexpr std::array codes{"", "1", "2", "1;31", "1;32", "33"};
  if (!colour || tone == Tone::plain) return text;
  return std::string{"\x1b["} + codes[static_cast<std::size_t>(tone)] + "m" + text + "\x1b[0m";
}

std::string wrap(const std::string& text, std::size_t indent) {
  constexpr std::size_t width = 100;
  std::string out;
  std::size_t column = indent;
  for (const std::string& word : split(text, ' ')) {
    if (column > indent) {
      const bool fits = column + 1 + display_width(word) <= width;
      out += fits ? " " : "\n" + std::string(indent, ' ');
      column = fits ? column + 1 : indent;
    }
    out += word;
    column += display_width(word);
  }
  return out;
}

void Table::add(std::vector<std::string> cells, Tone tone) {
  lines_.push_back({std::move(cells), {}, tone});
}

void Table::add_line(std::string text, Tone tone) { lines_.push_back({{}, std::move(text), tone}); }

std::string Table::render(bool colour) const {
  std::vector<std::size_t> widths(alignment_.size());
  for (const Line& line : lines_) {
    for (std::size_t i = 0; i < line.cells.size(); ++i) {
      widths[i] = std::max(widths[i], display_width(line.cells[i]));
    }
  }
  std::string out;
  for (const Line& line : lines_) {
    std::string text = line.text;
    for (std::size_t i = 0; i < line.cells.size(); ++i) {
      const std::size_t padding = widths[i] - display_width(line.cells[i]);
      const bool left = alignment_[i] == 'l';
      text.append(left ? 2 : 2 + padding, ' ')
          .append(line.cells[i])
          .append(left ? padding : 0, ' ');
    }
    text.erase(text.find_last_not_of(' ') + 1);
    out += paint(text, line.tone, colour) + '\n';
  }
  return out;
}

}  // namespace spanwise::report
