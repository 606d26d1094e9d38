#include "point_keys.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "model.hpp"
#include "spinjam/attempts/choice.hpp"
#include "spinjam/config/yaml_scalar.hpp"

namespace spinjam::config {
namespace {

using Text = std::optional<std::string>;

template <class T>
Text text_if(bool applies, const T& value) {
  if (!applies) return std::nullopt;
  if constexpr (std::is_same_v<T, double>) return yaml::number(value);
  return fmt::format("{}", value);
}

Text p_text(const Point& point) {
  const auto& formulas = point.rule.origin.formulas;
  const bool is_free = formulas.contains("equilibrium") && formulas.at("equilibrium") == "any";
  if (point.initial.in_equilibrium && !is_free) return std::nullopt;
  return point.p_formula.empty() ? yaml::number(point.p) : yaml::quote(point.p_formula);
}

}  // namespace

std::vector<std::string> point_keys(std::span<const Point> points) {
  std::vector<std::string> keys;
  for (const Key* key : key_at("sweep").members()) keys.emplace_back(key->name());
  std::set<std::string> names;
  for (const Point& point : points) {
    for (const auto& parameter : point.parameters) names.insert(parameter.first);
  }
  for (const std::string& key : keys) names.erase(key);
  keys.insert(keys.begin() + 1, names.begin(), names.end());
  keys.insert(keys.end(), {"tapping.flip_probability", "tapping.cycles", "tapping.burn_in"});
  return keys;
}

bool is_parameter(std::span<const Point> points, const std::string& key) {
  return key != "temperature" && std::ranges::any_of(points, [&](const Point& point) {
           return point.parameters.contains(key);
         });
}

Text value_of(const Point& point, const std::string& key) {
  const Rule& rule = point.rule;
  if (point.parameters.contains(key)) return yaml::number(point.parameters.at(key));
  if (key == "model") return model_yaml(rule, Layout::one_line);
  if (key == "until") return point.until ? yaml::number(*point.until) : "blocked";
  if (key == "p") return p_text(point);
  if (key == "seed") return text_if(true, point.seed);
  if (key == "sites") return text_if(true, point.chain.sites);
  if (key == "boundary") return text_if(true, name_of(point.chain.boundary));
  if (key == "engine") return text_if(!rule.stays_blocked(), key_at(key).word_for(point.engine));
  if (key == "shared_clocks") return text_if(!rule.stays_blocked(), point.shared_clocks);
  const bool is_lattice = !point.lattice.is_chain();
  if (key == "width") return text_if(is_lattice, point.lattice.width);
  if (key == "length") return text_if(is_lattice, point.length());
  if (key == "sides") return text_if(is_lattice, name_of(point.lattice.sides));
  if (point.tapping) {
    if (key == "tapping.flip_probability") return text_if(true, point.tapping->flip_probability);
    if (key == "tapping.cycles") return text_if(true, point.tapping->cycles);
    if (key == "tapping.burn_in") return text_if(true, point.tapping->burn_in);
  }
  if (!is_built_in(rule)) return std::nullopt;
  const PaperModel& chain = *paper_model(rule.name);
  if (key == "asymmetry") return text_if(chain.has_asymmetry, asymmetry_of(rule));
  if (key == "diffusion") return text_if(chain.has_diffusion(), rule.origin.diffusion);
  return text_if(key == "temperature", rule.origin.temperature);
}

bool follows_others(std::string_view key) {
  return key == "p" || key == "length" || key == "sites" || key == "sides" || key == "engine" ||
         key == "tapping.burn_in";
}

bool has_default(const Point& point, std::string_view key) {
  if (key == "p") return !p_text(point) || p_text(point) == yaml::number(default_p_of(point.rule));
  if (key == "engine") {
    return point.rule.stays_blocked() || point.engine == attempts::default_scheme(point);
  }
  if (key == "length") return point.length() == point.lattice.width;
  if (key == "sides") return point.lattice.sides == point.chain.boundary;
  return key == "tapping.burn_in" && point.tapping &&
         point.tapping->burn_in == point.tapping->cycles / 2;
}

bool is_swept(const Config& config, std::string_view key) {
  return std::ranges::count(config.sweep, key, &SweepAxis::key) > 0;
}

}  // namespace spinjam::config
