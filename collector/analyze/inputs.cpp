#include "analyze/inputs.hpp"

#include <glob.h>

#include <filesystem>
#include <map>
#include <set>

#include "analyze/ipfix_source.hpp"
#include "spanwise/base/error.hpp"
#include "spanwise/base/point.hpp"
#include "spanwise/base/text.hpp"

namespace spanwise::app {
namespace {

namespace fs = std::filesystem;
using capture::Location;

struct Entry {
  std::string name;  ///< empty until one is chosen
  std::string path;
  Location location;
  Period times{};  ///< of its first frames
  std::optional<ExporterInFile> reports{};
};

bool exists(const std::string& path) {
  std::error_code ignored;
  return fs::exists(path, ignored);
}

std::vector<std::string> expand(const std::string& path) {
  std::error_code ignored;
  const bool folder = fs::is_directory(path, ignored);
  if (!folder && exists(path)) return {path};
  glob_t found{};
  glob((folder ? path + "/*" : path).c_str(), folder ? 0 : GLOB_NOCHECK, nullptr, &found);
  std::vector<std::string> paths{found.gl_pathv, found.gl_pathv + found.gl_pathc};
  globfree(&found);
  if (folder)
    std::erase_if(paths,
                  [&](const std::string& file) { return !fs::is_regular_file(file, ignored); });
  if (paths.empty())
    throw Error("the folder {} holds no files. Name the captures themselves.", path);
  return paths;
}

bool strip_suffix(std::string& text, std::string_view suffix) {
  const bool found = text.size() > suffix.size() && text.ends_with(suffix);
  if (found) text.resize(text.size() - suffix.size());
  return found;
}

/// The file's name without its extensions, and without the counter that tcpdump -C (ams.pcap7) or
/// dumpcap -b (ams_00007_20260101120000.pcapng) adds.
std::string stem_of(const std::string& path) {
  if (path == "-") return "stdin";
  std::string name = fs::path{path}.filename();
  for (const char* const suffix : {".gz", ".zst", ".xz", ".bz2", ".lz4"})
    strip_suffix(name, suffix);
  const std::string bare = name.substr(0, name.find_last_not_of("0123456789") + 1);
  name =
      fs::path{bare.ends_with("cap.") || bare.ends_with("capng.") ? bare.substr(0, bare.size() - 1)
                                                                  : name}
          .stem();
  std::string shape = name;
  std::ranges::replace_if(shape, [](char letter) { return letter >= '0' && letter <= '9'; }, '0');
  if (strip_suffix(shape, "_00000_00000000000000") ||
      strip_suffix(shape, "_00000000000000_00000")) {
    name.resize(shape.size());
  }
  return printable(name);
}

std::vector<Entry> read_arguments(const std::vector<std::string>& arguments) {
  std::vector<Entry> entries;
  for (const std::string& argument : arguments) {
    const std::size_t equals = exists(argument) ? std::string::npos : argument.find('=');
    const bool named = equals != std::string::npos;
    if (equals == 0 || (named && equals + 1 == argument.size())) {
      throw UsageError("'{}' must be FILE or NAME=FILE", argument);
    }
    for (const std::string& path : expand(named ? argument.substr(equals + 1) : argument)) {
      Location location{path};
      for (const Entry& other : entries) {
        if (!other.location.same_file(location)) continue;
        throw UsageError("{} is given twice{}. Each point needs its own capture.", location.name(),
                         other.path == path ? "" : ", also as " + other.path);
      }
      entries.push_back({named ? printable(argument.substr(0, equals)) : "", path, location});
    }
  }
  return entries;
}

/// An IPFIX file gives an entry for each observation domain.
std::vector<Entry> look_inside(Entry entry) {
  entry.location.make_replayable();
  capture::Input input{entry.location};
  if (capture::identify(input) != capture::Format::ipfix) {
    const auto reader = capture::Reader::open(std::move(input));
    const std::span<const capture::Frame> frames = reader->next();
    if (!frames.empty()) entry.times = {frames.front().time, frames.back().time};
    return {entry};
  }
  const std::vector<ExporterInFile> exporters = scan_ipfix(entry.location);
  std::vector<Entry> entries;
  for (const ExporterInFile& each : exporters) {
    std::string name = entry.name.empty() ? each.exporter.point : entry.name;
    if (exporters.size() > 1 && (name.empty() || !entry.name.empty())) {
      name = fmt::format("{}/{}", name.empty() ? stem_of(entry.path) : name, each.domain);
    }
    entries.push_back({name, entry.path, entry.location, each.times, each});
  }
  return entries;
}

/// Files of one stem in one folder are a rotated set. In different folders, they are different
/// points, and take their folders' names.
void name_by_stem(std::vector<Entry>& entries) {
  const auto folder_of = [](const Entry& entry) {
    return fs::absolute(entry.path).lexically_normal().parent_path();
  };
  std::map<std::string, std::set<fs::path>> folders;
  for (const Entry& entry : entries) {
    if (entry.name.empty()) folders[stem_of(entry.path)].insert(folder_of(entry));
  }
  for (Entry& entry : entries) {
    if (!entry.name.empty()) continue;
    entry.name = stem_of(entry.path);
    if (folders[entry.name].size() > 1)
      entry.name = printable(folder_of(entry).filename().string());
  }
}

std::vector<PointInput> group(std::vector<Entry> entries) {
  const auto making = [](const PointInput& point) {
    const auto& exporter = point.exporter;
    return std::pair{point.domain, exporter ? std::optional{exporter->selection()} : std::nullopt};
  };
  std::vector<PointInput> points;
  for (const Entry& entry : entries) {
    const auto known = std::ranges::find(points, entry.name, &PointInput::name);
    PointInput point{entry.name, {}, {}, {}, 0};
    if (entry.reports) point = {entry.name, {}, {}, entry.reports->exporter, entry.reports->domain};
    if (known == points.end()) {
      points.push_back(point);
    } else if (making(*known) != making(point)) {
      throw UsageError(
          "{} is point '{}' too, but was not made in the same way. Name it apart: NAME={}",
          entry.path, entry.name, entry.path);
    }
  }
  std::ranges::stable_sort(entries, {}, [](const Entry& entry) { return entry.times.from; });
  std::map<std::string, const Entry*> latest;
  for (const Entry& entry : entries) {
    const Entry* const before = std::exchange(latest[entry.name], &entry);
    if (before && before->times.to - 1ms > entry.times.from) {
      throw UsageError(
          "{} and {} are both point '{}' but overlap in time. Name them apart: A={} B={}",
          before->path, entry.path, entry.name, before->path, entry.path);
    }
    std::ranges::find(points, entry.name, &PointInput::name)->files.push_back(entry.location);
  }
  return points;
}

/// A point for each interface that has frames, if there are several.
std::vector<PointInput> split_by_interface(const PointInput& whole) {
  capture::Input input{whole.files.front()};
  if (capture::identify(input) != capture::Format::pcapng) return {whole};
  const auto reader = capture::Reader::open(std::move(input));
  std::set<std::uint16_t> used;
  for (auto frames = reader->next(); !frames.empty(); frames = reader->next()) {
    for (const capture::Frame& frame : frames) used.insert(frame.interface);
  }
  if (used.size() < 2) return {whole};
  std::vector<PointInput> points;
  points.reserve(used.size());
  for (const std::uint16_t interface : used) {
    points.push_back({reader->interfaces()[interface].name, whole.files, interface, {}, 0});
  }
  return points;
}

}  // namespace

std::vector<PointInput> resolve_inputs(const std::vector<std::string>& arguments) {
  std::vector<Entry> entries;
  for (Entry& entry : read_arguments(arguments))
    std::ranges::move(look_inside(std::move(entry)), std::back_inserter(entries));
  const bool lone = entries.size() == 1;
  name_by_stem(entries);
  std::vector<PointInput> points = group(std::move(entries));
  if (lone) points = split_by_interface(points.front());
  if (points.size() > max_points) {
    throw UsageError(
        "{} points are more than the limit of {}. To make one point of a rotated set, write "
        "NAME='PATTERN'.",
        points.size(), max_points);
  }
  for (const PointInput& point : points) {
    if (point.name == "source") {
      throw UsageError(
          "the name 'source' stands for the sender of test packets. Give {} another: NAME={}",
          point.files.front().name(), point.files.front().name());
    }
  }
  return points;
}

}  // namespace spanwise::app
