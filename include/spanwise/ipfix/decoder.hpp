// Unpacks the messages of one transport session and observation domain, by libfixbuf, whoever sent
// them and however damaged they are.
#pragma once

#include <array>
#include <functional>
#include <memory>

#include "spanwise/ipfix/elements.hpp"
#include "spanwise/ipfix/message.hpp"

namespace spanwise::ipfix {

/// One data record, with its numbers in network order. An element that it lacks reads as zero or as
/// empty.
class Record {
 public:
  struct Slot {
    std::uint32_t offset = 0;
    std::uint16_t length = 0;
    std::uint8_t next = 0;  ///< the same element once more
  };

  struct Layout {
    std::array<std::uint8_t, element_limit> slot_of{};
    std::vector<Slot> slots{1};  ///< slot 0 stands for every absent element
    std::size_t size = 0;
    bool options = false;
  };

  Record(const Layout& layout, const std::uint8_t* data) : layout_(layout), data_(data) {}

  bool is_options() const { return layout_.options; }
  bool has(Element element) const { return slot(element, 0).length != 0; }

  /// `nth` picks among the repeats of an element.
  template <std::unsigned_integral T = std::uint64_t>
  T number(Element element, unsigned nth = 0) const {
    const Slot& at = slot(element, nth);
    std::uint64_t word = 0;
    std::memcpy(&word, data_ + at.offset, sizeof word);  // the buffer is padded for this
    if (at.length == 0 || at.length > 8) return 0;
    return static_cast<T>(reorder(word) >> 8 * (8 - at.length));
  }

  Bytes bytes(Element element) const;

 private:
  const Slot& slot(Element element, unsigned nth) const {
    const Slot* at = &layout_.slots[layout_.slot_of[static_cast<std::size_t>(element)]];
    for (; nth > 0; --nth) at = &layout_.slots[at->next];
    return *at;
  }

  const Layout& layout_;
  const std::uint8_t* data_;
};

class Decoder {
 public:
  static constexpr std::size_t max_templates = 256;

  enum class Outcome : std::uint8_t {
    whole,
    template_missing,  ///< some sets were skipped, with an unknown number of records
    malformed,         ///< what was not yet visited is lost
    too_many_templates,
  };

  Decoder();
  ~Decoder();

  Outcome decode(Bytes message, const std::function<void(const Record&)>& visit);

 private:
  struct Parts;
  std::unique_ptr<Parts> parts_;
};

}  // namespace spanwise::ipfix
