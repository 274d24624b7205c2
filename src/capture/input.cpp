#include "spanwise/capture/input.hpp"

#include <filesystem>

#include "decompressor.hpp"

namespace spanwise::capture {
namespace {

/// Small enough to stay in cache between the kernel's copy and the parser.
constexpr std::size_t read_size = 1 << 18;

}  // namespace

Location::Location(std::string path)
    : path_(std::move(path)), name_(path_ == "-" ? "standard input" : path_) {}

void Location::make_replayable() {
  std::error_code ignored;
  if (path_ != "-" && std::filesystem::is_regular_file(path_, ignored)) return;
  const Descriptor pipe = open();
  copy_ = std::make_shared<const Descriptor>(Descriptor::temporary());
  pipe.copy_to(*copy_);
  path_ = copy_->self_path();
}

Descriptor Location::open() const { return Descriptor::open(path_); }

std::uint64_t Location::size() const {
  std::error_code error;
  const std::uintmax_t size = std::filesystem::file_size(path_, error);
  return error ? 0 : size;
}

bool Location::same_file(const Location& other) const {
  std::error_code ignored;
  return name_ == other.name_ || std::filesystem::equivalent(path_, other.path_, ignored);
}

/// Reads the descriptor, and decompresses it if its first bytes call for that.
class Input::Source {
 public:
  explicit Source(Descriptor file) : file_(std::move(file)), buffer_(read_size) {
    fetch(Decompressor::longest_magic);
    decompressor_ = Decompressor::open(stored_);
  }

  /// `out` has room for read_size bytes. Returns 0 only at the end.
  std::size_t read(std::span<std::uint8_t> out) {
    if (decompressor_) return decompress(out);
    if (stored_.empty()) return read_file(out);
    std::ranges::copy(stored_, out.begin());
    return std::exchange(stored_, {}).size();
  }

  std::uint64_t position = 0;
  std::string damage;

 private:
  std::size_t read_file(std::span<std::uint8_t> out) {
    const std::size_t count = file_.read(out);
    position += count;
    return count;
  }

  /// Makes `stored_` hold at least `count` bytes, if the file has them.
  void fetch(std::size_t count) {
    while (stored_.size() < count) {
      if (!stored_.empty()) std::memmove(buffer_.data(), stored_.data(), stored_.size());
      const std::size_t added = read_file(std::span{buffer_}.subspan(stored_.size()));
      stored_ = Bytes{buffer_}.first(stored_.size() + added);
      if (added == 0) return;
    }
  }

  std::size_t decompress(std::span<std::uint8_t> out) {
    while (damage.empty() && (!between_streams_ || open_next_stream())) {
      fetch(1);
      const Decompressor::Step step = decompressor_->run(stored_, out);
      stored_ = stored_.subspan(step.read);
      between_streams_ = step.ended;
      if (step.fault) damage = step.fault;
      if (step.written > 0) return step.written;
      if (step.read == 0 && !step.ended && !step.fault) damage = "its compressed data is cut short";
    }
    return 0;
  }

  bool open_next_stream() {
    // Zeros are padding.
    for (fetch(1); !stored_.empty() && stored_.front() == 0; fetch(1)) stored_ = stored_.subspan(1);
    fetch(Decompressor::longest_magic);
    std::unique_ptr<Decompressor> next = Decompressor::open(stored_);
    if (!next) {
      if (!stored_.empty()) damage = "something else follows its compressed data";
      return false;
    }
    decompressor_ = std::move(next);
    return true;
  }

  Descriptor file_;
  std::vector<std::uint8_t> buffer_;
  Bytes stored_;  ///< what has been read into the buffer, and not yet used
  std::unique_ptr<Decompressor> decompressor_;
  bool between_streams_ = false;
};

Input::Input(const Location& location)
    : name_(location.name()), source_(std::make_unique<Source>(location.open())) {}
Input::Input(Input&& other) noexcept = default;
Input& Input::operator=(Input&& other) noexcept = default;
Input::~Input() = default;

bool Input::fill(std::size_t count) {
  if (end_ - begin_ >= count) return true;
  if (begin_ > 0) std::memmove(buffer_.data(), buffer_.data() + begin_, end_ - begin_);
  end_ -= std::exchange(begin_, 0);
  while (end_ < count) {
    if (buffer_.size() < end_ + read_size) buffer_.resize(end_ + read_size);
    const std::size_t added = source_->read(std::span{buffer_}.subspan(end_, read_size));
    if (added == 0) return false;
    end_ += added;
  }
  return true;
}

std::uint64_t Input::position() const { return source_->position; }
const std::string& Input::damage() const { return source_->damage; }

}  // namespace spanwise::capture
