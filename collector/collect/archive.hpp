// Keeps what one exporter sends, as a set of IPFIX files of which each can be read on its own.
#pragma once

#include <filesystem>
#include <map>

#include "spanwise/base/descriptor.hpp"
#include "spanwise/history/store.hpp"
#include "spanwise/ipfix/session.hpp"

namespace spanwise::app {

struct ArchiveSettings {
  std::filesystem::path folder;  ///< empty keeps nothing
  std::uint64_t file_size = 64 << 20;
  Duration file_time = 1h;
};

class Archive {
 public:
  explicit Archive(const ArchiveSettings& settings) : settings_(settings) {}

  /// `point` is empty until it is known. Throws Error if the message cannot be stored; the next
  /// file is then begun a little later.
  void add(const std::string& point, const ipfix::Header& header, Bytes message,
           const ipfix::Session::Content& content);

 private:
  void remember(Bytes message, const ipfix::Session::Content& content);
  void open(const std::string& point, std::uint32_t next_sequence);

  const ArchiveSettings& settings_;
  std::optional<Descriptor> file_;
  std::uint64_t written_ = 0;
  Time opened_{};
  Time retry_at_{};
  /// What a reader needs first: templates, interpretations, and the heartbeat that ended the last
  /// file.
  std::vector<ipfix::Message> standing_;
  std::size_t standing_size_ = 0;
  std::optional<ipfix::Message> heartbeat_;
  bool has_heartbeats_ = false;
};

/// Deletes the oldest files until the rest are within `retention`, but not those that are being
/// written. Throws filesystem_error.
void prune_archive(const std::filesystem::path& folder, const history::Retention& retention);

/// A name from outside as one harmless part of a path.
std::string file_name_of(std::string_view name);

}  // namespace spanwise::app
