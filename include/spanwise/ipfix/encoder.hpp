// Packs records into messages, by libfixbuf. A record's fields are listed once, in a function that
// makes both its template and its values, so the two cannot disagree.
#pragma once

#include <array>
#include <bitset>
#include <functional>
#include <memory>

#include "spanwise/ipfix/elements.hpp"
#include "spanwise/ipfix/message.hpp"

namespace spanwise::ipfix {

struct TemplateId {
  std::uint16_t number = first_data_set;
  std::uint16_t scope_fields = 0;  ///< more than 0 makes it an options template
};

class Encoder {
 public:
  using Output = std::function<void(Message)>;

  /// Strings are at most this long.
  static constexpr std::size_t longest_text = 200;

  Encoder(std::uint32_t domain, std::size_t message_size, Output output);
  ~Encoder();

  /// `fields(out)` calls `out(element, value)` for each field, with an unsigned integer of the
  /// field's width, a double, Bytes, or a std::string that outlives the call. It must list the same
  /// fields whenever `id` is the same.
  template <typename Fields>
  void write(TemplateId id, const Fields& fields) {
    if (!defined_[id.number]) [[unlikely]] {
      Layout layout;
      fields(layout);
      define(id, layout);
    }
    Packer packer{record_.data()};
    fields(packer);
    append(id.number, static_cast<std::size_t>(packer.at - record_.data()));
  }

  /// Ends the current message, if it holds anything.
  void flush(bool standing = false);

 private:
  /// libfixbuf's fbVarfield_t.
  struct Text {
    std::size_t size;
    const char* data;
  };

  struct Layout {
    std::vector<std::pair<Element, std::uint16_t>> fields;

    template <typename T>
    void operator()(Element element, const T& value) {
      if constexpr (std::is_same_v<T, std::string>) {
        fields.emplace_back(element, variable_length);
      } else if constexpr (std::is_same_v<T, Bytes>) {
        fields.emplace_back(element, static_cast<std::uint16_t>(value.size()));
      } else {
        fields.emplace_back(element, sizeof value);
      }
    }
  };

  struct Packer {
    std::uint8_t* at;

    template <typename T>
    void operator()(Element element, const T& value) {
      if constexpr (std::is_same_v<T, std::string>) {
        (*this)(element, Text{std::min(value.size(), longest_text), value.data()});
      } else if constexpr (std::is_same_v<T, Bytes>) {
        at = std::ranges::copy(value, at).out;
      } else {
        std::memcpy(at, &value, sizeof value);
        at += sizeof value;
      }
    }
  };

  struct Parts;

  void define(TemplateId id, const Layout& layout);
  void append(std::uint16_t id, std::size_t size);

  std::unique_ptr<Parts> parts_;
  std::bitset<1024> defined_;
  std::array<std::uint8_t, 512> record_{};
};

}  // namespace spanwise::ipfix
