#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cstdint>

#include "spinjam/config/config_file.hpp"
#include "spinjam/config/hints.hpp"
#include "spinjam/config/keys.hpp"
#include "spinjam/config/yaml_scalar.hpp"

namespace spinjam {
namespace {

using config::joined;
using config::Key;
using config::Type;
using yaml::quote;

std::string help_lines(const Key& key) {
  const auto depth = static_cast<std::size_t>(std::ranges::count(key.path, '.'));
  const std::string name = std::string(2 * depth + 2, ' ').append(key.name());
  std::vector<std::string> facts;
  if (key.type == Type::section) {
    if (!key.words.empty()) facts.push_back(joined(key.word_list()) + ", or the keys below");
  } else if (key.type != Type::axis) {
    facts.push_back((key.most_items > 0 ? "a list, each " : "") + key.expected() +
                    (key.takes_formula ? ", or a formula" : ""));
  }
  if (key.required) facts.emplace_back("required");
  if (!key.fallback.empty()) facts.push_back(fmt::format("default {}", key.fallback));
  const std::string meaning = fmt::format("{:<21} {}\n", name, key.help);
  return facts.empty() ? meaning
                       : fmt::format("{}{:<21}   ({})\n", meaning, "", joined(facts, "; "));
}

/// JSON text. An object takes a line per member, unless all of it fits on one.
std::string enclose(char open, const std::vector<std::string>& parts, char close) {
  const std::string flat = joined(parts);
  if (flat.size() < 80 && flat.find('\n') == std::string::npos) return open + flat + close;
  std::string text(1, open);
  for (const char letter : fmt::format("\n{}", joined(parts, ",\n"))) {
    text += letter;
    if (letter == '\n') text += "  ";
  }
  return text + '\n' + close;
}
std::string object(const std::vector<std::string>& members) { return enclose('{', members, '}'); }
std::string member(std::string_view name, const std::string& value) {
  return quote(name) + ": " + value;
}
std::string any_of(const std::vector<std::string>& schemas) {
  return member("anyOf", enclose('[', schemas, ']'));
}

std::string strings(std::vector<std::string> texts) {
  for (std::string& text : texts) text = quote(text);
  return enclose('[', texts, ']');
}

std::string matching(const std::string& pattern) {
  return object({R"("type": "string")", member("pattern", quote("^(" + pattern + ")$"))});
}

/// The patterns of JSON Schema have no flag to ignore case.
std::string in_any_case(std::string_view words) {
  std::string pattern;
  for (const char letter : words) {
    pattern += letter == ' ' ? "|"
               : letter == '-'
                   ? "[-_]"
                   : fmt::format("[{}{}]", letter, static_cast<char>(std::toupper(letter)));
  }
  return matching(pattern);
}

std::string range_of(const Key& key) {
  // 2^64 stands for the largest 64-bit number, which no double equals.
  const std::string most = key.most == 0x1p64 ? std::to_string(UINT64_MAX) : yaml::number(key.most);
  return fmt::format(R"({{"type": "{}", "minimum": {}, "maximum": {}}})",
                     key.type == Type::whole ? "integer" : "number",
                     yaml::number(key.least_positive > 0 ? key.least_positive : key.least), most);
}

std::string schema_of(const Key& key);

std::vector<std::string> section_members(const Key& section) {
  std::vector<std::string> properties;
  std::vector<std::string> required;
  for (const Key* key : section.members()) {
    properties.push_back(member(key->name(), schema_of(*key)));
    const bool must_be_here =
        key->required && !section.path.empty() && !config::can_be_swept(key->path);
    if (must_be_here) required.emplace_back(key->name());
  }
  const std::string others = section.other_members ? schema_of(*section.other_members) : "false";
  std::vector<std::string> members = {R"("type": "object")", member("additionalProperties", others),
                                      member("properties", object(properties))};
  if (!required.empty()) members.push_back(member("required", strings(required)));
  return members;
}

/// The forms that one value of the key can take.
std::vector<std::string> forms_of(const Key& key) {
  std::vector<std::string> forms;
  if (!key.words.empty())
    forms = {object({member("enum", strings(key.word_list()))}), in_any_case(key.words)};
  switch (key.type) {
    case Type::section:
      forms.push_back(object(section_members(key)));
      if (!key.short_for.empty())
        forms.push_back(schema_of(config::key_at(fmt::format("{}.{}", key.path, key.short_for))));
      break;
    case Type::whole:
    case Type::real:
      forms.push_back(range_of(key));
      if (key.least_positive > 0) forms.emplace_back(R"({"const": 0})");
      forms.push_back(
          matching(key.least < 0 ? "[+-]?[0-9.][0-9_.eE+/-]*"
                                 : "[+]?[0-9.][0-9_.eE+/-]*"));  // YAML 1.1 takes 1e9 for a string
      if (key.takes_formula) forms.emplace_back(R"({"type": "string"})");
      if (key.takes_limit) forms.push_back(matching("[0-9]+%[0-9]+"));
      break;
    case Type::flag:
      forms = {R"({"type": "boolean"})", R"({"enum": [0, 1]})",
               in_any_case("true false yes no on off")};
      break;
    case Type::duration:
    case Type::text:
    case Type::path:
      forms.emplace_back(R"({"type": ["string", "number"]})");
      break;
    case Type::word:
    case Type::axis:
      break;
  }
  return forms;
}

std::string schema_of(const Key& key) {
  std::vector<std::string> forms = forms_of(key.value_key());
  if (key.most_items > 0) {
    forms.push_back(
        object({R"("type": "array")", member("maxItems", std::to_string(key.most_items)),
                member("items", object({any_of(forms)}))}));
  }
  if (key.type == Type::real && !key.members().empty()) {
    forms.push_back(object(section_members(key)));
  }
  const bool holds_several = key.type == Type::section || key.most_items > 0;
  if (holds_several && !key.required) forms.emplace_back(R"({"type": "null"})");
  std::vector<std::string> members = {member("description", quote(key.help))};
  if (!key.fallback.empty()) {
    const bool is_literal = key.type == Type::flag || yaml::to_real(key.fallback);
    members.push_back(
        member("default", is_literal ? std::string(key.fallback) : quote(key.fallback)));
  }
  members.push_back(any_of(forms));
  return object(members);
}

/// A required key may be given in the sweep instead.
std::string given_or_swept(std::string_view name) {
  const std::string given = member("required", strings({std::string(name)}));
  const std::string swept = member("properties", object({member("sweep", object({given}))}));
  return object({any_of({object({given}), object({R"("required": ["sweep"])", swept})})});
}

}  // namespace

std::string config_help() {
  std::string text = "Keys of a config:\n";
  for (const Key& key : config::all_keys()) text += help_lines(key);
  return text;
}

std::string config_schema() {
  const Key& root = config::key_at("");
  std::vector<std::string> members = {R"("$schema": "http://json-schema.org/draft-07/schema#")",
                                      member("title", quote(root.help)),
                                      R"("patternProperties": {"^x-": {}})"};
  for (const std::string& part : section_members(root)) members.push_back(part);
  const std::vector<std::string> demands = {
      given_or_swept("model"),
      object({any_of({given_or_swept("sites"), given_or_swept("width")})})};
  members.push_back(member("allOf", enclose('[', demands, ']')));
  return object(members) + "\n";
}

}  // namespace spinjam
