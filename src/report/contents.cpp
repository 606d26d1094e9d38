#include "spinjam/report/contents.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <sstream>
#include <type_traits>
#include <utility>

#include "spinjam/config/config_file.hpp"
#include "spinjam/engines/method.hpp"
#include "spinjam/tables/attributes.hpp"

namespace spinjam::report {
namespace {

/// For each group under `points`, the index of its point in the config. A part of an array, or a
/// merged file, need not hold all of those.
std::map<std::size_t, std::size_t> points_by_group(const Contents& contents, std::size_t groups) {
  std::map<std::size_t, std::size_t> indices;
  const std::size_t points = contents.config.points.size();
  const std::vector<double> group = numbers(contents.root, "run/contents/group");
  const std::vector<double> point = numbers(contents.root, "run/contents/point");
  for (std::size_t row = 0; row < std::min(group.size(), point.size()); ++row) {
    const auto index = static_cast<std::size_t>(point[row]);
    if (index < points) indices[static_cast<std::size_t>(group[row])] = index;
  }
  for (std::size_t i = 0; group.empty() && groups == points && i < points; ++i) indices[i] = i;
  return indices;
}

void identify(Entry& entry, const Config& config, std::size_t index) {
  entry.point = config.points[index];
  if (entry.tables.has_attribute("", "seed")) {
    std::istringstream(entry.attribute("seed")) >> entry.point->seed;
  }
  // Releases up to 1.1 did not store this attribute.
  const auto attributes = attributes_of(config, index);
  if (attributes.contains("rule")) entry.tables.set_attribute("", "rule", attributes.at("rule"));
}

/// 1e9 in place of 1000000000, where that is exact.
std::string short_count(const std::string& digits) {
  const std::size_t length = digits.find_last_not_of('0') + 1;
  if (length == 0 || digits.size() < 6 || length > 3) return digits;
  return fmt::format("{}{}{}e{}", digits[0], length > 1 ? "." : "", digits.substr(1, length - 1),
                     digits.size() - 1);
}

std::string start_text(const Initial& initial) {
  if (initial.is_seed) return "from a seed";
  if (initial.in_equilibrium) return "from equilibrium";
  if (!initial.file.empty()) return "from " + initial.file;
  return initial.pattern.empty() ? "" : "from the pattern " + initial.pattern.substr(0, 32);
}

std::string taps_text(const Tapping& tapping, const std::vector<std::string>& varying) {
  std::string text = std::ranges::count(varying, "tapping.cycles") > 0
                         ? "taps"
                         : counted(std::to_string(tapping.cycles), "tap");
  if (std::ranges::count(varying, "tapping.flip_probability") > 0) return text;
  return fmt::format("{} of probability {:.10g}", text, tapping.flip_probability);
}

/// One attribute, as `describe` puts it.
std::string phrase(const std::string& name, const std::string& value) {
  if (name == "model" || name == "boundary") return value;
  if (name == "asymmetry") return "a = " + value;
  if (name == "temperature") return "T = " + value;
  if (name == "sites") return counted(value, "site");
  if (name == "lattice") return value + " lattice";
  if (name == "width" || name == "length") return name + " " + short_count(value);
  if (name == "rule" || name == "diffusion" || name == "sides") return name + " " + value;
  return (name == "until" ? "until t" : name) + " = " + value;
}

}  // namespace

std::string Entry::attribute(const std::string& name) const {
  return tables.has_attribute("", name) ? text_of(tables.attributes.at("").at(name)) : "";
}

std::string Entry::label(const std::string& name) const {
  if (!tables.has_attribute("", name)) return "";
  const auto* value = std::get_if<double>(&tables.attributes.at("").at(name));
  return value != nullptr ? fmt::format("{:.10g}", *value) : attribute(name);
}

Contents::Contents(Tree file_root)
    : root(std::move(file_root)),
      config(parse_config(root.text("config"), "/config")),
      is_theory(root.attribute<std::string>("", "kind") == "theory") {}

void Contents::identify_points(std::size_t stored_points) {
  const auto indices = points_by_group(*this, stored_points);
  for (Entry& entry : points) {
    if (indices.contains(entry.number)) identify(entry, config, indices.at(entry.number));
  }
}

void Contents::identify_sweeps(std::size_t stored_points) {
  const auto indices = points_by_group(*this, stored_points);
  for (Entry& sweep : sweeps) {
    std::size_t first = 0;
    if (std::istringstream(sweep.attribute("points")) >> first && indices.contains(first)) {
      identify(sweep, config, indices.at(first));
    }
  }
}

bool is_in_overview(const std::string& path) {
  const std::size_t slash = path.rfind('/');
  return slash != std::string::npos &&
         std::ranges::count(overview_tables, path.substr(0, slash)) > 0;
}

Tree overview_of(Tree group) {
  std::erase_if(group.datasets, [](const auto& entry) { return !is_in_overview(entry.first); });
  for (auto& [path, attributes] : group.attributes) {
    const bool is_root = path.empty();
    std::erase_if(attributes, [&](const auto& entry) {
      return is_root ? entry.first == "notes" : entry.first != "warnings";
    });
  }
  std::erase_if(group.attributes, [](const auto& entry) { return entry.second.empty(); });
  return group;
}

std::vector<std::string> varying_attributes(const Config& config,
                                            const std::vector<Entry>& entries) {
  if (entries.empty()) return {};
  std::vector<std::string> names = attribute_names(config);
  names.insert(names.end(), {"engine", "shared_clocks", "seed", "first_sample", "samples"});
  // On a lattice, the sites follow from width and length.
  if (!entries[0].attribute("width").empty()) std::erase(names, "sites");
  std::erase_if(names, [&](const std::string& name) {
    // A model may lack a parameter of another. But to have no `until` is to run until blocked, and
    // no `shared_clocks` to have one's own.
    const bool must_be_there = name == "until" || name == "shared_clocks";
    std::string seen = entries[0].attribute(name);
    return std::ranges::all_of(entries, [&](const Entry& entry) {
      const std::string own = entry.attribute(name);
      if (seen.empty() && !must_be_there) seen = own;
      return own == seen || (own.empty() && !must_be_there);
    });
  });
  return names;
}

Terms terms_of(const Point& point) {
  const Rule& rule = point.rule;
  if (rule.energy.coupling != 0) return Terms::spins;
  const bool is_thermal = paper_model(rule.name) != nullptr || rule.site_kind == SiteKind::bond ||
                          point.parameters.contains("temperature");
  return is_thermal || !rule.energy.counts_empty_sites() ? Terms::energy : Terms::coverage;
}

std::string counted(const std::string& digits, const std::string& noun) {
  return fmt::format("{} {}{}", short_count(digits), noun, digits == "1" ? "" : "s");
}

std::string describe(const Contents& contents, const Entry& entry,
                     const std::vector<std::string>& varying) {
  const Point& point = entry.point ? *entry.point : contents.config.points.front();
  const auto is_shown = [&](const std::string& name) {
    return entry.tables.has_attribute("", name) && std::ranges::count(varying, name) == 0;
  };
  std::vector<std::string> parts;
  for (const std::string& name : attribute_names(contents.config)) {
    if (name == "p") parts.push_back(start_text(point.initial));
    const bool is_needless = (name == "p" && !point.initial.is_random()) ||
                             (name == "asymmetry" && !is_shown("model")) ||
                             (name == "sites" && !point.lattice.is_chain()) ||
                             name == "tapping.cycles" || name == "tapping.flip_probability";
    if (is_shown(name) && !is_needless) parts.push_back(phrase(name, entry.label(name)));
  }
  if (point.tapping) parts.push_back(taps_text(*point.tapping, varying));
  if (!contents.is_theory && is_shown("samples")) {
    parts.push_back(
        counted(entry.attribute("samples"), std::string(method_of(contents.config).unit_title)));
  }
  if (!contents.is_theory && is_shown("seed")) {
    const std::string pooled = entry.attribute("seeds");
    parts.push_back(pooled.empty() ? "seed " + entry.attribute("seed") : "seeds " + pooled);
  }
  std::erase(parts, "");
  return fmt::format("{}", fmt::join(parts, ", "));
}

std::string describe_all(const Contents& contents) {
  Entry all = {0, {}, contents.points.at(0).point};
  for (const Entry& entry : contents.points) {
    const auto& own = entry.tables.attributes.at("");
    all.tables.attributes[""].insert(own.begin(), own.end());
  }
  return describe(contents, all, varying_attributes(contents.config, contents.points));
}

std::string text_of(const Attribute& attribute) {
  return std::visit([](const auto& value) { return fmt::format("{}", value); }, attribute);
}

std::vector<double> numbers(const Tree& tree, const std::string& path) {
  const auto found = tree.datasets.find(path);
  if (found == tree.datasets.end()) return {};
  return std::visit(
      [&]<class T>(const T& values) -> std::vector<double> {
        if constexpr (std::is_same_v<T, std::string>) {
          throw InputError(path, "holds text, where a spinjam file has numbers");
        } else {
          return {values.begin(), values.end()};
        }
      },
      found->second.values);
}

std::vector<std::string> remarks(const Tree& tree, const std::string& group,
                                 const std::string& kind) {
  std::vector<std::string> lines;
  if (!tree.has_attribute(group, kind)) return lines;
  std::istringstream text(tree.attribute<std::string>(group, kind));
  for (std::string line; std::getline(text, line);) lines.push_back(line);
  return lines;
}

}  // namespace spinjam::report
