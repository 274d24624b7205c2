#include "spanwise/report/metric_writer.hpp"

#include <fmt/format.h>

#include <cmath>

#include "spanwise/base/text.hpp"

namespace spanwise::report {
namespace {

using correlate::Trajectory;

void append(std::string& out, const metrics::Value& value, std::string_view undefined) {
  if (value && *value == std::round(*value)) {
    out += fmt::format_int{std::llround(*value)}.c_str();
  } else if (value) {
    fmt::format_to(std::back_inserter(out), "{}", *value);
  } else {
    out += undefined;
  }
}

metrics::Value interval_of(const metrics::Row& row) {
  return row.interval ? metrics::Value{static_cast<double>(row.interval->count())} : std::nullopt;
}

const char* status_of(const metrics::Row& row) {
  return row.invalid ? "invalid" : row.values.front() ? "valid" : "undefined";
}

metrics::Value length_of(const Trajectory& trajectory) {
  return trajectory.length > 0 ? metrics::Value{trajectory.length} : std::nullopt;
}

}  // namespace

MetricWriter::MetricWriter(const MetricChoice& choice, const Result& context, const Descriptor& out)
    : choice_(choice),
      context_(context),
      out_(out),
      per_packet_(*choice.metric, choice.subpath, choice.minima),
      columns_(context.points.size()) {
  if (!choice_.csv) return;
  std::string header = "metric,stream,flow_id,sequence,time,length,path";
  if (choice_.metric->quantity == metrics::Quantity::jitter) header += ",interval_ns";
  if (choice_.metric->single_valued()) {
    header += choice_.metric->scope == metrics::Scope::segment ? ",value,status" : ",value";
  } else {
    for (const Point& point : context_.points) header += "," + csv_text(point.name);
  }
  out_.write(as_bytes(header + ",loss_threshold_ns,clocks\n"));
}

void MetricWriter::consume(std::span<const Trajectory> trajectories) {
  for (const Trajectory& trajectory : trajectories) {
    const metrics::Row* const row = per_packet_.row(trajectory);
    if (!row) continue;
    ++rows_;
    choice_.csv ? write_csv(trajectory, *row) : write_json(trajectory, *row);
  }
  out_.write(as_bytes(buffer_));
  buffer_.clear();
}

void MetricWriter::close(const correlate::Stream& stream) {
  per_packet_.close(stream);
  labels_.erase({stream.id, false});
  labels_.erase({stream.id, true});
}

/// The fields that start every line of the trajectory's stream.
const std::string& MetricWriter::label(const Trajectory& trajectory) {
  std::string& label = labels_[{trajectory.stream->id, trajectory.is_test()}];
  if (!label.empty()) return label;
  const correlate::TestInfo* const test =
      trajectory.is_test() ? trajectory.stream->test() : nullptr;
  const std::string stream = describe(trajectory.stream->flow, test);
  const std::string flow_id = test ? std::to_string(test->latest.flow_id) : "";
  if (choice_.csv)
    return label = fmt::format("{},{},{},", choice_.metric->type_p, csv_text(stream), flow_id);
  label =
      fmt::format(R"({{"metric":"{}","stream":{})", choice_.metric->type_p, quoted_text(stream));
  return label += test ? R"(,"flow_id":)" + flow_id + R"(,"sequence":)" : "";
}

const std::string& MetricWriter::quoted_name(PointId point) {
  std::string& name = quoted_names_[index(point)];
  if (name.empty()) name = quoted_text(context_.name(point));
  return name;
}

void MetricWriter::write_json(const Trajectory& trajectory, const metrics::Row& row) {
  buffer_ += label(trajectory);
  if (trajectory.is_test()) append(buffer_, trajectory.sequence, "");
  buffer_ += row.time ? R"(,"time":")" + format_time(*row.time) + '"' : R"(,"time":null)";
  append(buffer_ += R"(,"length":)", length_of(trajectory), "null");
  if (choice_.metric->quantity == metrics::Quantity::jitter) {
    append(buffer_ += R"(,"interval_ns":)", interval_of(row), "null");
  }
  buffer_ += R"(,"path":)";
  for (std::size_t i = 0; i < row.path.size(); ++i)
    (buffer_ += i == 0 ? '[' : ',') += quoted_name(row.path[i]);
  if (choice_.metric->single_valued()) {
    append(buffer_ += R"(],"value":)", row.values.front(), "null");
    if (choice_.metric->scope == metrics::Scope::segment)
      buffer_ += fmt::format(R"(,"status":"{}")", status_of(row));
  } else {
    buffer_ += R"(],"values":)";
    for (std::size_t i = 0; i < row.values.size(); ++i)
      append(buffer_ += i == 0 ? '[' : ',', row.values[i], "null");
    buffer_ += ']';
  }
  fmt::format_to(std::back_inserter(buffer_), ",\"loss_threshold_ns\":{},\"clocks\":\"{}\"}}\n",
                 context_.method.loss_threshold.count(), context_.clocks());
}

void MetricWriter::write_csv(const Trajectory& trajectory, const metrics::Row& row) {
  buffer_ += label(trajectory);
  if (trajectory.is_test()) append(buffer_, trajectory.sequence, "");
  (buffer_ += ',') += row.time ? format_time(*row.time) : "";
  append(buffer_ += ',', length_of(trajectory), "");
  (buffer_ += ',') += csv_text(context_.name(row.path));
  if (choice_.metric->quantity == metrics::Quantity::jitter)
    append(buffer_ += ',', interval_of(row), "");
  if (choice_.metric->single_valued()) {
    append(buffer_ += ',', row.values.front(), "");
    if (choice_.metric->scope == metrics::Scope::segment) (buffer_ += ',') += status_of(row);
  } else {
    for (std::size_t column = 0; column < columns_; ++column) {
      const auto at = static_cast<std::size_t>(std::ranges::find(row.path, point_id(column)) -
                                               row.path.begin());
      append(buffer_ += ',', at < row.values.size() ? row.values[at] : std::nullopt, "");
    }
  }
  fmt::format_to(std::back_inserter(buffer_), ",{},{}\n", context_.method.loss_threshold.count(),
                 context_.clocks());
}

}  // namespace spanwise::report
