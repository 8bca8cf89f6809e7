#include <gcs/model/fields.hpp>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <vector>

#include <gcs/model/validate.hpp>
#include <gcs/support/number.hpp>
#include <gcs/support/text.hpp>

namespace gcs::detail {
namespace {

std::string_view name_of(Key key) { return key_names[static_cast<std::size_t>(key)]; }

/// A number in quotes, without spaces and without a plus sign.
std::string_view digits_of(std::string_view text) {
  text = trimmed(text);
  return text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text;
}

bool read_whole(std::string_view text, double& number) {
  text = digits_of(text);
  return !text.empty() && read_number(text, number) == text.size();
}

bool read_whole(std::string_view text, std::uint64_t& number) {
  text = digits_of(text);
  const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
  return error == std::errc() && end == text.data() + text.size();
}

}  // namespace

std::size_t find_word(std::string_view typed, std::span<const std::string_view> names) {
  auto found = std::ranges::find_if(names, [&](auto name) { return same_text(typed, name); });
  if (found == names.end()) found = std::ranges::find_if(names, [&](auto name) { return is_word(typed, name); });
  return static_cast<std::size_t>(found - names.begin());
}

Fields::Fields(const JsonDocument& document, const JsonNode& map) : document_(document), map_(map) {
  if (map.kind != JsonNode::map) refuse({"it is ", document.describe(map), "; it must be a map, in { }."});
  static const Keywords keywords(key_names);
  const JsonNode* const end = map.next();
  for (const JsonNode* key = map.first(); key != end; key = key[1].next()) {
    std::size_t known = keywords.find(document.string(*key));
    if (known == key_names.size()) known = find_word(document.string(*key), key_names);
    if (known == key_names.size() || (present_ >> known & 1) != 0) {
      irregular_ = true;
      continue;
    }
    present_ |= KeySet{1} << known;
    given_ |= KeySet{key[1].kind != JsonNode::null} << known;
    values_[known] = key + 1;
  }
}

void Fields::check_keys(KeySet allowed) const {
  // A table of constraints of mixed kinds has nulls in the columns that a kind does not use.
  if (!irregular_ && (given_ & ~allowed) == 0) return;
  std::vector<std::string_view> names;
  for (std::size_t known = 0; known < key_names.size(); ++known) {
    if ((allowed >> known & 1) != 0) names.push_back(key_names[known]);
  }
  KeySet seen = 0;
  for (const JsonNode* key = map_.first(); key != map_.next(); key = key->next()->next()) {
    const std::string_view typed = document_.string(*key);
    const std::size_t known = find_word(typed, key_names);
    if ((seen >> known & 1) != 0) refuse({"the key ", in_quotes(typed), " comes twice."});
    seen |= KeySet{1} << known;
    if (known < key_names.size() && ((allowed | ~given_) >> known & 1) != 0) continue;
    refuse({"it takes no key ", in_quotes(typed), ", only ", listed(names), ".", suggestion(typed, names)});
  }
}

void Fields::refuse_missing(Key key) const {
  const std::array wanted{name_of(key)};
  for (const JsonNode* other = map_.first(); other != map_.next(); other = other->next()->next()) {
    const std::string_view typed = document_.string(*other);
    if (find_word(typed, key_names) < key_names.size()) continue;
    const std::string hint = suggestion(typed, wanted);
    if (!hint.empty()) refuse({"it takes no key ", in_quotes(typed), ".", hint});
  }
  refuse({"\"", name_of(key), "\" is missing."});
}

void Fields::refuse_value(Key key, const JsonNode& node, std::string_view wanted) const {
  const bool is_member = &node != &(*this)[key];
  refuse({"\"", name_of(key), is_member ? "\" holds " : "\" is ", document_.describe(node), "; it must be ", wanted});
}

double Fields::number(Key key, const JsonNode& node) const {
  double number = 0;
  if (node.kind == JsonNode::integer) {
    number = static_cast<double>(node.natural);
  } else if (node.kind == JsonNode::real) {
    number = node.number;
  } else if (node.kind != JsonNode::string) {
    refuse_value(key, node, "a number.");
  } else if (!read_whole(document_.string(node), number)) {
    refuse_value(key, node, "a number, with a point for decimals, no unit and no grouping.");
  }
  if (!(std::abs(number) <= largest_number)) check_number(number, name_of(key));
  return number;
}

void Fields::numbers(Key key, std::span<double> out) const {
  const JsonNode& list = (*this)[key];
  if (list.kind != JsonNode::list || list.member_count() != out.size()) {
    refuse_value(key, list, out.size() == 2 ? "a list of 2 numbers in 2D." : "a list of 3 numbers in 3D.");
  }
  const JsonNode* member = list.first();
  for (double& x : out) {
    x = number(key, *member);
    member = member->next();
  }
}

std::vector<double> Fields::numbers(Key key) const {
  const JsonNode& list = (*this)[key];
  if (list.kind != JsonNode::list || list.member_count() == 0)
    refuse_value(key, list, "a list of numbers, or left out.");
  std::vector<double> all(list.member_count());
  numbers(key, all);
  return all;
}

bool Fields::truth(Key key) const {
  const JsonNode& node = (*this)[key];
  if (node.kind == JsonNode::boolean) return node.truth;
  if (node.kind == JsonNode::string) {
    if (is_word(document_.string(node), "true")) return true;
    if (is_word(document_.string(node), "false")) return false;
  }
  refuse_value(key, node, "true or false.");
}

std::string_view Fields::text(Key key) const {
  const JsonNode& node = (*this)[key];
  if (node.kind != JsonNode::string) refuse_value(key, node, "text, in quotes.");
  return document_.string(node);
}

std::size_t Fields::choice(Key key, std::span<const std::string_view> names) const {
  const std::size_t found = find_word(text(key), names);
  if (found < names.size()) return found;
  const std::string hint = suggestion(text(key), names);
  if (hint.empty()) refuse_value(key, (*this)[key], listed(names) + ".");
  refuse({"\"", name_of(key), "\" cannot be ", in_quotes(text(key)), ".", hint});
}

std::size_t Fields::choice(Key key, const Keywords& names) const {
  const std::size_t found = names.find(text(key));
  return found < names.names().size() ? found : choice(key, names.names());
}

std::uint64_t Fields::given_tag() const {
  const JsonNode& node = (*this)[Key::tag];
  if (node.kind == JsonNode::integer) return node.natural;
  if (node.kind == JsonNode::real && node.number >= 0 && node.number == std::floor(node.number)) {
    // From 2^53 on, it may have been rounded to another whole number.
    if (node.number < 0x1p53) return static_cast<std::uint64_t>(node.number);
    if (node.number < 0x1p64) refuse_value(Key::tag, node, "written in digits alone, from 2^53 on.");
  }
  std::uint64_t tag = 0;
  if (node.kind == JsonNode::string && read_whole(document_.string(node), tag)) return tag;
  refuse_value(Key::tag, node, "a whole number from 0 to 2^64 - 1.");
}

std::string Fields::id(Key key, const JsonNode& node) const {
  if (node.kind == JsonNode::integer) return std::to_string(node.natural);
  if (node.kind != JsonNode::string) refuse_value(key, node, "an id, in quotes.");
  return std::string(document_.string(node));
}

}  // namespace gcs::detail
