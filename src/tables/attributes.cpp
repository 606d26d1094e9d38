#include "spinjam/tables/attributes.hpp"

#include <algorithm>
#include <cstdlib>
#include <set>

namespace spinjam {
namespace {

bool is_dotted(const SweepAxis& axis) { return axis.key.find('.') != std::string::npos; }

/// A swept value is a number, or a formula in quotes.
Attribute value_of(const std::string& text) {
  char* end = nullptr;
  const double number = std::strtod(text.c_str(), &end);
  if (*end == '\0') return number;
  return text.starts_with('"') ? text.substr(1, text.size() - 2) : text;
}

}  // namespace

std::map<std::string, Attribute> attributes_of(const Point& point) {
  const Rule& rule = point.rule;
  std::map<std::string, Attribute> all = {{"model", rule.name},
                                          {"p", point.p},
                                          {"sites", point.chain.sites},
                                          {"boundary", std::string(name_of(point.chain.boundary))}};
  const PaperModel* chain = paper_model(rule.name);
  if (chain != nullptr && chain->has_asymmetry) all["asymmetry"] = asymmetry_of(rule);
  if (point.until) all["until"] = *point.until;
  if (point.until && chain != nullptr) {
    all["temperature"] = rule.origin.temperature;
    if (chain->has_diffusion()) all["diffusion"] = rule.origin.diffusion;
  }
  if (!rule.stays_blocked())
    all["engine"] = std::string(point.engine == Scheme::events ? "events" : "attempts");
  if (point.shared_clocks > 1) all["shared_clocks"] = std::int64_t{point.shared_clocks};
  for (const auto& [name, value] : point.parameters) all[name] = value;
  if (!point.lattice.is_chain()) {
    all["lattice"] = std::string(name_of(point.lattice.kind));
    all["width"] = point.lattice.width;
    all["length"] = point.length();
    all["sides"] = std::string(name_of(point.lattice.sides));
  }
  return all;
}

std::map<std::string, Attribute> attributes_of(const Config& config, std::size_t point) {
  std::map<std::string, Attribute> all = attributes_of(config.points[point]);
  std::size_t stride = config.points.size();
  for (const SweepAxis& axis : config.sweep) {
    stride /= axis.values.size();
    const std::size_t own = point / stride % axis.values.size();
    for (std::size_t other = 0; axis.key == "model" && other < axis.values.size(); ++other) {
      const Rule& rule = config.points[point - own * stride + other * stride].rule;
      if (other == own || rule.name != config.points[point].rule.name) continue;
      all["rule"] = static_cast<std::int64_t>(own);
      break;
    }
    if (is_dotted(axis)) all[axis.key] = value_of(axis.values[own]);
  }
  return all;
}

std::vector<std::string> attribute_names(const Config& config) {
  std::vector<std::string> names(system_attributes.begin(), system_attributes.end());
  std::set<std::string> parameters;
  for (const Point& point : config.points) {
    for (const auto& parameter : point.parameters) parameters.insert(parameter.first);
  }
  for (const std::string& name : names) parameters.erase(name);
  names.insert(std::ranges::find(names, "p"), parameters.begin(), parameters.end());
  names.insert(names.begin() + 1, "rule");
  for (const SweepAxis& axis : config.sweep) {
    if (is_dotted(axis)) names.push_back(axis.key);
  }
  return names;
}

bool sweeps(const Config& config, std::string_view key) {
  return std::ranges::count(config.sweep, key, &SweepAxis::key) > 0;
}

}  // namespace spinjam
