// The types of fields.hpp to and from a tree of lists and numbers.
#pragma once

#include <nlohmann/json.hpp>

#include "fields.hpp"
#include "spanwise/base/error.hpp"

namespace spanwise::history {

using Tree = nlohmann::json;

template <typename T>
concept Record = requires(T& value) { fields(value); };

// The types nest, so these functions call each other; the depth is that of the types.
// NOLINTBEGIN(misc-no-recursion)

struct Packer {
  template <typename... Values>
  static Tree list(const Values&... values) {
    Tree tree = Tree::array();
    (tree.push_back(put(values)), ...);
    return tree;
  }

  template <typename T>
  static Tree put(const T& value) {
    if constexpr (Record<T>) {
      // One list of fields serves both directions. Nothing is written through it here.
      return std::apply([](const auto&... each) { return list(each...); },
                        fields(const_cast<T&>(value)));
    } else if constexpr (std::ranges::range<T> && !std::is_same_v<T, std::string>) {
      Tree tree = Tree::array();
      for (const auto& each : value) tree.push_back(put(each));
      return tree;
    } else {
      return value;
    }
  }

  template <typename T>
  static Tree put(const std::optional<T>& value) {
    return value ? put(*value) : Tree();
  }
  template <typename Bin>
  static Tree put(const metrics::Series<Bin>& series) {
    return list(series.start_of(0), series.width(), series.bins());
  }

  static Tree put(Duration value) { return value.count(); }
  static Tree put(Time value) { return put(value.time_since_epoch()); }
  static Tree put(const Periods& periods) { return put(periods.list()); }
  static Tree put(const ippms::Controller& controller) { return put(controller.latest()); }
  static Tree put(metrics::Sum sum) {
    return sum.wraps() == 0 ? Tree(sum.low()) : list(sum.wraps(), sum.low());
  }

  /// Each bin is its distance from the one before, which compresses well, and its count.
  static Tree put(const metrics::Distribution& distribution) {
    std::vector<Duration> steps;
    std::vector<std::uint64_t> counts;
    Duration before{};
    for (const auto& [value, count] : distribution.bins()) {
      steps.push_back(value - std::exchange(before, value));
      counts.push_back(count);
    }
    return list(distribution.moments(), steps, counts);
  }
};

/// Throws Error or one of Tree's exceptions if the tree has another shape.
struct Unpacker {
  std::vector<PointId> points;  ///< by their stored number

  template <typename... Values>
  void list(const Tree& tree, Values&... values) const {
    const auto& items = tree.get_ref<const Tree::array_t&>();
    std::size_t next = 0;
    ((next < items.size() ? get(items[next++], values) : void()), ...);
  }

  template <typename T>
  T made(const Tree& tree) const {
    T value{};
    get(tree, value);
    return value;
  }

  template <typename T>
  void get(const Tree& tree, T& value) const {
    if constexpr (Record<T>) {
      std::apply([&](auto&... each) { list(tree, each...); }, fields(value));
    } else {
      tree.get_to(value);
    }
  }

  template <typename T>
  void get(const Tree& tree, std::optional<T>& value) const {
    if (!tree.is_null()) value = made<T>(tree);
  }
  template <typename T>
  void get(const Tree& tree, std::vector<T>& values) const {
    for (const Tree& each : tree) values.push_back(made<T>(each));
  }
  template <typename T, std::size_t Size>
  void get(const Tree& tree, std::array<T, Size>& values) const {
    for (std::size_t i = 0; i < std::min(Size, tree.size()); ++i) get(tree.at(i), values[i]);
  }
  template <typename Key, typename Value>
  void get(const Tree& tree, std::map<Key, Value>& values) const {
    for (const Tree& each : tree) get(each.at(1), values[made<Key>(each.at(0))]);
  }

  template <typename Key, typename Value>
  void get(const Tree& tree, std::multimap<Key, Value>& values) const {
    for (const Tree& each : tree) values.insert(made<std::pair<Key, Value>>(each));
  }

  template <typename Bin>
  void get(const Tree& tree, metrics::Series<Bin>& series) const {
    auto start = made<Time>(tree.at(0));
    const auto width = made<Duration>(tree.at(1));
    if (width <= 0ns || width > end_of_time - Time{}) throw Error("a series has no width");
    series = series.widened(width);
    for (const Tree& bin : tree.at(2)) {
      if (start > end_of_time) throw Error("a series is too long");
      series.at(std::exchange(start, start + width)).merge(made<Bin>(bin));
    }
  }

  static void get(const Tree& tree, Duration& value) { value = Duration{tree.get<std::int64_t>()}; }
  static void get(const Tree& tree, Time& value) {
    value = std::clamp(Time{Duration{tree.get<std::int64_t>()}}, Time{}, end_of_time);
  }

  void get(const Tree& tree, PointId& point) const {
    const auto number = tree.get<std::size_t>();
    if (number != index(source_point) && number >= points.size())
      throw Error("a point has no name");
    point = number == index(source_point) ? source_point : points[number];
  }
  void get(const Tree& tree, Periods& periods) const {
    for (const Tree& each : tree) periods.add(made<Period>(each));
  }
  void get(const Tree& tree, ippms::Controller& controller) const {
    for (const Tree& each : tree) {
      if (!each.is_null()) controller.add(made<ippms::ControllerId>(each));
    }
  }
  static void get(const Tree& tree, metrics::Sum& sum) {
    const auto wide = [](const Tree& number) -> metrics::Wide {
      return number.get<std::int64_t>();
    };
    sum = metrics::Sum{tree.is_array() ? (wide(tree.at(0)) << 64) + wide(tree.at(1)) : wide(tree)};
  }

  void get(const Tree& tree, metrics::Distribution& distribution) const {
    std::vector<metrics::Distribution::Bin> bins;
    Duration value{};
    for (const Tree& step : tree.at(1)) {
      value += made<Duration>(step);
      bins.push_back({value, tree.at(2).at(bins.size()).get<std::uint64_t>()});
    }
    distribution = {made<metrics::Moments>(tree.at(0)), bins};
  }
};

// NOLINTEND(misc-no-recursion)

}  // namespace spanwise::history
