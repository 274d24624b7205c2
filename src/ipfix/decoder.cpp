#include "spanwise/ipfix/decoder.hpp"

#include <map>

#include "fixbuf.hpp"

namespace spanwise::ipfix {
namespace {

constexpr std::uint16_t template_set = 2;
constexpr std::uint16_t options_template_set = 3;
constexpr std::size_t most_slots = 128;
/// libfixbuf remembers every unknown element that it is shown.
constexpr guint most_elements = 20'000;

/// What a template set defines, or nothing if it is damaged. libfixbuf is shown only sound sets,
/// since it loops on templates of no length and trusts their scope counts.
std::optional<std::vector<std::pair<std::uint16_t, bool>>> read_templates(Bytes set) {
  std::vector<std::pair<std::uint16_t, bool>> defined;
  Cursor in{set};
  const bool options = in.u16() == options_template_set;
  in.skip(2);
  while (in.rest().size() >= 4 && in.peek() + in.rest()[1] != 0) {
    const std::uint16_t id = in.u16();
    const std::uint16_t count = in.u16();
    const std::uint16_t scope = options && count > 0 ? in.u16() : 0;
    std::size_t size = 0;
    for (std::uint16_t i = 0; i < count && in.ok(); ++i) {
      const bool enterprise = (in.u16() & 0x8000) != 0;
      const std::uint16_t length = in.u16();
      size += length == variable_length ? 1 : length;
      in.skip(enterprise ? 4 : 0);
    }
    const bool withdrawn = count == 0;
    const bool sound = id >= first_data_set && size > 0 && size < max_message_size &&
                       (!options || (scope > 0 && scope <= count));
    if (!in.ok() || (!withdrawn && !sound)) return std::nullopt;
    defined.emplace_back(id, withdrawn);
  }
  return defined;
}

bool is_wanted(const fbInfoElement_t& field) {
  const bool list = field.num >= FB_IE_BASIC_LIST && field.num <= FB_IE_SUBTEMPLATE_MULTILIST;
  const bool sized_number = (field.flags & FB_IE_F_ENDIAN) == 0 || field.len <= 8;
  return field.ent == 0 && field.num < element_limit && field.len != 0 && !list && sized_number;
}

std::vector<const fbInfoElement_t*> fields_of(fbTemplate_t* fields) {
  std::vector<const fbInfoElement_t*> all;
  while (all.size() < fbTemplateCountElements(fields))
    all.push_back(fbTemplateGetIndexedIE(fields, static_cast<std::uint32_t>(all.size())));
  return all;
}

/// False if the field is of no use.
bool add_slot(Record::Layout& layout, const fbInfoElement_t& field) {
  if (!is_wanted(field) || layout.slots.size() == most_slots) return false;
  layout.slots.push_back({static_cast<std::uint32_t>(layout.size), field.len, 0});
  std::uint8_t* link = &layout.slot_of[field.num];
  while (*link != 0) link = &layout.slots[*link].next;
  *link = static_cast<std::uint8_t>(layout.slots.size() - 1);
  return true;
}

}  // namespace

Bytes Record::bytes(Element element) const {
  const Slot& at = slot(element, 0);
  if (at.length != variable_length) return {data_ + at.offset, at.length};
  fbVarfield_t field{};
  std::memcpy(&field, data_ + at.offset, sizeof field);
  return {field.buf, field.len};
}

/// Each set goes to libfixbuf as a message of its own, so that no damage carries over to the next.
struct Decoder::Parts {
  /// How the records of one template are read.
  struct Plan {
    Record::Layout layout;
    /// Where every field has a fixed length, libfixbuf would only copy them, at a third of the
    /// collector's time.
    bool in_place = false;
  };
  Parts() {
    buffer.reset(fBufAllocForCollection(session, nullptr));
    fBufSetAutomaticMode(buffer.get(), FALSE);
  }

  bool present(Bytes set) {
    scratch.assign(header_size, 0);
    scratch.insert(scratch.end(), set.begin(), set.end());
    store<std::uint16_t>(scratch, 0, 10);
    store(scratch, 2, static_cast<std::uint16_t>(scratch.size()));
    fBufSetBuffer(buffer.get(), scratch.data(), scratch.size());
    return fBufNextMessage(buffer.get(), failure.out()) != FALSE;
  }

  Outcome learn(Bytes set) {
    const auto defined = read_templates(set);
    if (!defined) return Outcome::malformed;
    bool any_withdrawn = false;
    for (const auto& [id, withdrawn] : *defined) {
      if (withdrawn && id < first_data_set) plans.clear();
      plans.erase(id);
      any_withdrawn = any_withdrawn || withdrawn;
      if (!withdrawn && ever_defined.size() < max_templates) ever_defined[id] = true;
      if (!withdrawn && !ever_defined.contains(id)) return Outcome::too_many_templates;
    }
    if (fbInfoModelCountElements(model.get()) > most_elements) return Outcome::too_many_templates;
    if (any_withdrawn || defined->empty()) return Outcome::whole;
    if (!present(set)) return Outcome::malformed;
    fBufNextCollectionTemplate(buffer.get(), nullptr,
                               failure.out());  // reads to the end, and says so
    for (const auto& [id, withdrawn] : *defined) {
      if (fbTemplate_t* const external = fbSessionGetTemplate(session, FALSE, id, failure.out()))
        plan(id, external);
    }
    return Outcome::whole;
  }

  void plan(std::uint16_t id, fbTemplate_t* external) {
    const std::vector<const fbInfoElement_t*> fields = fields_of(external);
    Record::Layout layout;
    layout.options = fbTemplateGetOptionsScope(external) > 0;
    if (std::ranges::find(fields, variable_length, &fbInfoElement_t::len) != fields.end()) {
      plan_transcoding(id, fields, std::move(layout));
      return;
    }
    for (const fbInfoElement_t* const field : fields) {
      add_slot(layout, *field);
      layout.size += field->len;
    }
    if (layout.size > 0) plans[id] = {std::move(layout), true};
  }

  /// An internal template of the fields that can be of use, each as it is sent.
  void plan_transcoding(std::uint16_t id, std::span<const fbInfoElement_t* const> fields,
                        Record::Layout layout) {
    fbTemplate_t* const internal = fbTemplateAlloc(model.get());
    for (const fbInfoElement_t* const field : fields) {
      if (!add_slot(layout, *field)) continue;
      append_field(internal, field->num, field->len);
      fbTemplateGetIndexedIE(internal, fbTemplateCountElements(internal) - 1)->flags &=
          ~FB_IE_F_ENDIAN;
      layout.size += field->len == variable_length ? sizeof(fbVarfield_t) : field->len;
    }
    if (layout.size == 0) {  // its records must still be counted
      append_field(internal, static_cast<std::uint16_t>(Element::ip_ttl), 1);
      layout.size = 1;
    }
    if (layout.size > max_message_size ||
        fbSessionAddTemplate(session, TRUE, id, internal, failure.out()) == 0) {
      fbTemplateFreeUnused(internal);
      return;
    }
    record.resize(std::max(record.size(), layout.size + sizeof(std::uint64_t)));
    plans[id] = {std::move(layout), false};
  }

  Outcome read(std::uint16_t id, Bytes set, const std::function<void(const Record&)>& visit) {
    const auto found = plans.find(id);
    if (found == plans.end()) return Outcome::template_missing;
    const Record::Layout& layout = found->second.layout;
    if (found->second.in_place) {
      scratch.assign(set.begin(), set.end());
      scratch.resize(set.size() + sizeof(std::uint64_t));
      for (std::size_t at = 4; at + layout.size <= set.size(); at += layout.size)
        visit({layout, &scratch[at]});
      return Outcome::whole;
    }
    if (!present(set) || fBufSetInternalTemplate(buffer.get(), id, failure.out()) == FALSE)
      return Outcome::malformed;
    for (std::size_t most = set.size(); most > 0; --most) {
      std::size_t size = record.size();
      if (fBufNext(buffer.get(), record.data(), &size, failure.out()) == FALSE) break;
      visit({layout, record.data()});
    }
    return failure.is(FB_ERROR_EOM) || failure.is(FB_ERROR_BUFSZ) ? Outcome::whole
                                                                  : Outcome::malformed;
  }

  Model model = make_model();
  fbSession_t* session = fbSessionAlloc(model.get());
  Buffer buffer{nullptr, fBufFree};
  Failure failure;
  std::map<std::uint16_t, Plan> plans;
  std::map<std::uint16_t, bool> ever_defined;
  std::vector<std::uint8_t> scratch;
  std::vector<std::uint8_t> record;
};

Decoder::Decoder() = default;
Decoder::~Decoder() = default;

Decoder::Outcome Decoder::decode(Bytes message, const std::function<void(const Record&)>& visit) {
  if (!for_each_set(message, [](std::uint16_t, Bytes) {})) return Outcome::malformed;
  Outcome worst = Outcome::whole;
  for_each_set(message, [&](std::uint16_t id, Bytes set) {
    if (worst >= Outcome::malformed) return;
    if (id == template_set || id == options_template_set) {
      // libfixbuf's model is large, and stray datagrams should not cost one each.
      if (!parts_ && read_templates(set)) parts_ = std::make_unique<Parts>();
      worst = std::max(worst, parts_ ? parts_->learn(set) : Outcome::malformed);
    } else if (id >= first_data_set) {
      worst = std::max(worst, parts_ ? parts_->read(id, set, visit) : Outcome::template_missing);
    }
  });
  return worst;
}

}  // namespace spanwise::ipfix
