#include "spinjam/config/hints.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <numeric>
#include <utility>

#include "spinjam/config/yaml_scalar.hpp"

namespace spinjam::config {
namespace {

bool contains(std::string_view text, std::string_view part) {
  return text.find(part) != std::string_view::npos;
}

/// Letters inserted, dropped, replaced or swapped with a neighbour.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  std::vector<std::size_t> above = row;
  for (std::size_t i = 1; i <= a.size(); ++i) {
    const std::vector<std::size_t> two_above = std::exchange(above, row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t replaced = above[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1);
      row[j] = std::min({above[j] + 1, row[j - 1] + 1, replaced});
      const bool swapped = i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1];
      if (swapped) row[j] = std::min(row[j], two_above[j - 2] + 1);
    }
  }
  return row.back();
}

/// Our word for what the paper, or another program, calls `name`.
std::string_view synonym_of(const std::string& name) {
  constexpr auto synonyms = std::to_array<std::pair<std::string_view, std::string_view>>(
      {{" n l size spins ", "sites"},
       {" t temp kt ", "temperature"},
       {" tmax t-max end-time final-time duration ", "until"},
       {" w ly height ", "width"},
       {" lx ", "length"},
       {" a ", "asymmetry"},
       {" dynamics rule ", "model"},
       {" runs realizations realisations histories ", "samples"},
       {" bc ", "boundary"},
       {" ring pbc closed ", "periodic"},
       {" free fixed ", "open"},
       {" observables ", "measure"},
       {" interval ", "every"},
       {" ranks ", "tasks"},
       {" queue ", "partition"}});
  for (const auto& [theirs, ours] : synonyms) {
    if (contains(theirs, " " + name + " ")) return ours;
  }
  return {};
}

/// Where a key of this name, or with this dotted path, really goes.
std::optional<std::string> home_of(std::string_view name) {
  for (const Key& key : all_keys()) {
    if (key.name() != name && key.path != name) continue;
    if (key.name() == key.path) return "it belongs at the top level, without indentation";
    return fmt::format("{} belongs under {}:, indented", key.name(),
                       key.path.substr(0, key.path.rfind('.')));
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> nearest(std::string_view typed,
                                   const std::vector<std::string>& candidates) {
  const std::string word = yaml::folded(yaml::excerpt(typed));
  std::optional<std::string> best;
  std::size_t shortest = word.size() + 1;
  for (const std::string& candidate : candidates) {
    if (candidate == synonym_of(word)) return candidate;
    const std::string name = yaml::folded(candidate);
    const std::size_t distance = edit_distance(word, name);
    const bool overlaps =
        std::min(word.size(), name.size()) >= 3 && (contains(name, word) || contains(word, name));
    if ((overlaps || 3 * distance <= name.size() + 1) && (!best || distance < shortest)) {
      best = candidate;
      shortest = distance;
    }
  }
  return best;
}

std::string unknown_key(const Key& section, std::string_view name) {
  if (yaml::is_digits(name)) {
    return "unknown key; if a decimal comma or a thousands comma comes before it, write 0.5 or "
           "1_000";
  }
  if (contains(name, ")")) return "unknown key; put a formula that has a comma in quotes";
  if (contains(name, ":") || contains(name, "=")) {
    return "unknown key; write key: value, with a space after the colon";
  }
  if (const std::size_t dot = name.find('.'); dot != std::string_view::npos && dot > 0) {
    return fmt::format("unknown key; dots are for --set, so here write {}: {{{}: ...}}",
                       yaml::excerpt(name.substr(0, dot)), yaml::excerpt(name.substr(dot + 1)));
  }
  std::vector<std::string> names;
  for (const Key* member : section.members()) names.emplace_back(member->name());
  const auto home = home_of(name);
  const auto meant = nearest(name, names);
  const std::string or_parameter =
      section.path.empty() ? fmt::format("A model's own number is written parameters: {{{}: ...}}",
                                         yaml::excerpt(name))
                           : "";
  const std::string gap = or_parameter.empty() ? "" : " ";
  if (home) {
    return fmt::format("unknown key here; {}{}{}{}",
                       meant ? fmt::format("did you mean {}? Otherwise ", *meant) : "", *home,
                       gap.empty() ? "" : ". ", or_parameter);
  }
  if (meant) return fmt::format("unknown key; did you mean {}?{}{}", *meant, gap, or_parameter);
  return fmt::format("unknown key; use {}{}{}", one_of(names), gap.empty() ? "" : ". ",
                     or_parameter);
}

std::string not_a_section(std::string_view text) {
  const bool lacks_space = contains(text, ":") || contains(text, "=");
  return fmt::format(
      "\"{}\" is {}", yaml::excerpt(text),
      lacks_space ? "not key: value, which needs a colon and a space" : "a single value");
}

std::optional<std::string> misspelt_number(std::string_view text, const Key& key) {
  if (text.find_first_of("0123456789") == std::string_view::npos) return std::nullopt;
  if (may_be_thousands(text)) return "is ambiguous; drop the point, or write thousands as 1_000";
  if (contains(text, "^") || contains(text, "**")) return "is a formula; write 10^9 as 1e9";
  if (contains(text, "%")) return "is a percentage; write 50% as 0.5";
  const bool is_list = key.most_items > 0 || can_be_swept(key.path);
  if (is_list && contains(text, ", "))
    return "is several values; a list needs brackets, as in [1, 2]";
  if (contains(text, ",") && key.type != Type::whole) {
    std::string mended = yaml::excerpt(text);
    std::ranges::replace(mended, ',', '.');
    return fmt::format(
        "has a decimal comma; write {}",
        std::ranges::count(mended, '.') == 1 ? mended : "a point, and put a list in brackets");
  }
  if (contains(text, ","))
    return "has a comma; write 1000000, 1_000_000 or 1e6, and 2.5e6 with a point";
  return std::nullopt;
}

bool may_be_thousands(std::string_view text) {
  return text.ends_with(".000") && text.size() <= 7 && !text.starts_with('0');
}

bool can_be_swept(std::string_view name) {
  if (name.starts_with("parameters.") || find_key(fmt::format("sweep.{}", name))) return true;
  const Key* key = find_key(name);
  return (name.starts_with("model.") || name.starts_with("tapping.")) && key != nullptr &&
         (key->type == Type::real || key->type == Type::whole);
}

}  // namespace spinjam::config
