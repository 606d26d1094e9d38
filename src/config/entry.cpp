#include "entry.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <regex>

#include "spinjam/config/config_file.hpp"
#include "spinjam/config/hints.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/error.hpp"
#include "yaml_text.hpp"

namespace spinjam::config {

using Kind = yaml::Node::Kind;

std::string dotted(std::string_view section, std::string_view name) {
  return fmt::format("{}{}{}", section, section.empty() ? "" : ".", name);
}

std::string locate(const std::string& place, const std::string& name) {
  return name.empty() || place == "--set " + name ? place : place + ": " + name;
}

Entry::Entry(const yaml::Node& root) : Entry(&root, key_at(""), "", root.place) {}

Entry::Entry(const yaml::Node* node, const Key& key, std::string name, std::string place)
    : node_(node), key_(&key), name_(std::move(name)), place_(std::move(place)) {
  if (is_given()) place_ = node_->place;
  if (is_given() && !node_->typed_under.empty()) name_ = node_->typed_under;
}

Entry::Entry(const yaml::Node& node, const Key& key, std::string name)
    : Entry(&node, key, std::move(name), node.place) {}

yaml::Node Entry::node_to_move() const {
  yaml::Node node = *node_;
  node.typed_under = name_;
  return node;
}

bool Entry::is_formula() const {
  if (!key_->takes_formula || !holds(Kind::scalar) || yaml::to_real(node_->text)) return false;
  // A misspelt number, such as 0,5 or 50% or .nan, has errors of its own.
  static const std::regex number(R"([+-]?([0-9_.,' ]*(e[+-]?[0-9]+)?%?|\.?(nan|inf)))",
                                 std::regex::icase);
  return node_->text.size() > 64 || !std::regex_match(node_->text, number);
}

Entry Entry::operator[](std::string_view name) const {
  const std::string path = dotted(key_->path, name);
  const Key& key = key_->other_members && !find_key(path) ? *key_->other_members : key_at(path);
  if (holds(Kind::scalar) && !key_->short_for.empty()) {
    return {name == key_->short_for ? node_ : nullptr, key, name_, place_};
  }
  check_members();
  return {is_given() ? node_->find(name) : nullptr, key, dotted(name_, name), place_};
}

std::vector<Entry> Entry::items() const {
  if (is_blank() && !key_->required) return {};
  if (!holds(Kind::list)) return {Entry(node_, key_->value_key(), name_, place_)};
  if (node_->items.size() > key_->most_items) {
    fail(fmt::format("has {} values; use at most {}", node_->items.size(), key_->most_items));
  }
  check_commas();
  std::vector<Entry> entries;
  for (const yaml::Node& item : node_->items) {
    const bool numbered = item.kind == Kind::map;
    const std::string name = numbered ? dotted(name_, std::to_string(entries.size())) : name_;
    entries.push_back({&item, key_->value_key(), name, place_});
  }
  return entries;
}

std::vector<std::string> Entry::given_names() const {
  check_members();
  std::vector<std::string> names;
  if (is_section()) {
    for (const yaml::Node& member : node_->items) names.push_back(member.key);
  }
  return names;
}

std::size_t Entry::word() const {
  if (const auto index = word_index()) return *index;
  if (const auto meant = nearest(scalar(), key_->word_list())) {
    fail(fmt::format("\"{}\" is unknown; did you mean {}?", yaml::excerpt(scalar()), *meant));
  }
  refuse("is unknown");
}

bool Entry::flag() const {
  if (const auto value = yaml::to_flag(scalar())) return *value;
  refuse("is not a switch");
}

std::uint64_t Entry::whole() const {
  const auto value = yaml::to_whole(scalar());
  if (!value || may_be_thousands(scalar())) refuse_number();
  check_range(static_cast<double>(*value));
  return *value;
}

std::pair<int, int> Entry::whole_and_limit() const {
  const std::string_view typed = scalar();
  const std::size_t mark = typed.find('%');
  if (mark == std::string_view::npos) return {small_whole(), 0};
  const auto count = [&](std::string_view digits) {
    const std::uint64_t value = yaml::to_whole(digits).value_or(0);
    if (value == 0 || !key_->is_in_range(static_cast<double>(value))) {
      fail(
          fmt::format("\"{}\" is not a number of parts and a limit; for 8 parts, of which 2 run "
                      "at once, write 8%2",
                      yaml::excerpt(typed)));
    }
    return static_cast<int>(value);
  };
  return {count(typed.substr(0, mark)), count(typed.substr(mark + 1))};
}

double Entry::real() const {
  const auto value = yaml::to_real(scalar());
  if (!value) refuse_number();
  check_range(*value);
  return *value;
}

double Entry::seconds() const {
  const std::string_view typed = scalar();
  double value = 0;
  try {
    value = parse_duration(typed, key_->bare_unit);
  } catch (const InputError&) {
    refuse_number();
  }
  check_range(value);
  return value;
}

std::string Entry::text() const {
  if (is_blank() && key_->least == 0) return {};
  std::string value(scalar());
  check_text(value);
  return value;
}

void Entry::check_text(const std::string& value) const {
  const auto size = static_cast<double>(value.size());
  if (size < key_->least) fail("is empty; give " + key_->expected());
  if (size > key_->most) fail(fmt::format("has {} characters; use at most {}", size, key_->most));
  if (std::ranges::any_of(value, yaml::is_control)) {
    fail("holds a line break or another control character; remove it");
  }
  if (key_->type == Type::text && !yaml::is_utf8(value)) {
    fail(fmt::format("\"{}\" is in an unknown encoding; save the file as UTF-8",
                     yaml::excerpt(value)));
  }
}

void Entry::fail(const std::string& message) const { throw InputError(where(), message); }

std::optional<std::size_t> Entry::word_index() const {
  if (is_given() ? !holds(Kind::scalar) : key_->required) return std::nullopt;
  const std::vector<std::string> words = key_->word_list();
  const auto found = std::ranges::find(words, yaml::folded(yaml::trimmed(scalar())));
  if (found == words.end()) return std::nullopt;
  return found - words.begin();
}

std::string_view Entry::scalar() const {
  if (holds(Kind::scalar)) return node_->text;
  if (!is_given() && !key_->required) return key_->fallback;
  if (holds(Kind::list) && can_be_swept(key_->path) && !name_.starts_with("sweep.")) {
    fail(fmt::format("takes one value; for several, write sweep: {{{}: [...]}}",
                     name_.starts_with("parameters.") ? name_.substr(name_.find('.') + 1) : name_));
  }
  const char* fault = !is_given()         ? "is missing"
                      : is_blank()        ? "has no value"
                      : holds(Kind::list) ? "cannot be a list"
                                          : "cannot hold keys";
  fail(fmt::format("{}; give {}", fault, key_->expected()));
}

void Entry::check_range(double value) const {
  if (key_->is_in_range(value)) return;
  refuse(is_given() && node_->follows_bare_comma
             ? "is out of range (if the comma before it is a decimal comma, write a point)"
             : "is out of range");
}

void Entry::check_members() const {
  if (is_blank()) return;
  if (!is_section()) {
    const std::string fault = holds(Kind::list) ? "cannot be a list" : not_a_section(node_->text);
    fail(fmt::format("{}; give {}", fault, key_->expected()));
  }
  if (key_->other_members != nullptr) return;
  const std::vector<const Key*>& known = key_->members();
  for (const yaml::Node& member : node_->items) {
    if (std::ranges::find(known, member.key, &Key::name) != known.end()) continue;
    throw InputError(locate(member.place, dotted(name_, yaml::excerpt(member.key))),
                     unknown_key(*key_, member.key));
  }
}

/// [0,5, 1,5] is four numbers to YAML, and two to much of the world.
void Entry::check_commas() const {
  const std::vector<yaml::Node>& list = node_->items;
  const yaml::Node* suspect = nullptr;
  bool spaced = false;
  for (std::size_t i = 1; i < list.size(); ++i) {
    if (!list[i].follows_bare_comma) {
      spaced = spaced || list[i].place == list[i - 1].place;
    } else if (list[i - 1].follows_bare_comma ||
               !yaml::is_digits(list[i - 1].text + list[i].text)) {
      return;
    } else if (suspect == nullptr) {
      suspect = &list[i - 1];
    }
  }
  if (spaced && suspect != nullptr) {
    fail(
        fmt::format("{0},{1} may be one number or two; for a decimal comma write {0}.{1}, and "
                    "between numbers put a space after the comma",
                    yaml::excerpt(suspect[0].text), yaml::excerpt(suspect[1].text)));
  }
}

void Entry::refuse(const std::string& fault) const {
  fail(fmt::format("\"{}\" {}; give {}", yaml::excerpt(scalar()), fault, key_->expected()));
}

void Entry::refuse_number() const {
  if (const auto hint = misspelt_number(scalar(), *key_)) {
    fail(fmt::format("\"{}\" {}", yaml::excerpt(scalar()), *hint));
  }
  if (key_->type == Type::duration) refuse("is not a duration");
  const auto value = yaml::to_real(scalar());
  if (!value) refuse("is not a number");
  check_range(*value);
  refuse(*value < 0x1p53 ? "is not a whole number" : "is out of range");
}

}  // namespace spinjam::config
