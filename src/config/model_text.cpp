// A rule written back as the value of `model`.
#include <fmt/format.h>

#include <algorithm>

#include "model.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/config/named_models.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/pattern.hpp"

namespace spinjam {
namespace config {
namespace {

std::string move_yaml(const Move& move) {
  std::vector<std::string> unless;
  for (const std::string& pattern : move.unless) unless.push_back(yaml::quote(pattern));
  std::vector<std::string> lattices;
  for (const LatticeKind kind : move.lattices) lattices.emplace_back(name_of(kind));
  return fmt::format(
      "{{{}from: {}, to: {}, rate: {}, unless: [{}]{}{}}}",
      move.name.empty() ? "" : fmt::format("name: {}, ", yaml::quote(move.name)),
      yaml::quote(move.from), yaml::quote(move.to),
      move.formula.empty() ? yaml::number(move.rate) : yaml::quote(move.formula), joined(unless),
      move.at == Placement::anywhere ? "" : ", at: " + key_at("model.moves.at").word_for(move.at),
      lattices.empty() ? "" : fmt::format(", lattices: [{}]", joined(lattices)));
}

/// The keys `energy` and `equilibrium`, if the rule has them.
std::vector<std::string> statics_yaml(const Rule& rule) {
  const auto& formulas = rule.origin.formulas;
  const auto term = [&](const char* key, double value) {
    return formulas.contains(key) ? yaml::quote(formulas.at(key)) : yaml::number(value);
  };
  std::vector<std::string> members;
  const std::string energy = fmt::format("energy: {{coupling: {}, field: {}}}",
                                         term("energy.coupling", rule.energy.coupling),
                                         term("energy.field", rule.energy.field));
  if (energy != "energy: {coupling: 0, field: 1}") members.push_back(energy);
  if (formulas.contains("equilibrium")) members.push_back("equilibrium: " + term("equilibrium", 0));
  return members;
}

}  // namespace

std::string rule_yaml(const Rule& rule, Layout layout) {
  const RuleOrigin& origin = rule.origin;
  if (origin.particle != Particle::none) {
    return fmt::format("{{{}: {}}}", name_of(origin.particle), origin.size);
  }
  std::vector<std::string> moves;
  for (const Move& move : rule.moves) {
    moves.push_back(move_yaml(move));
  }
  if (origin.typed_moves > 0) moves.resize(origin.typed_moves);
  const bool indented = layout == Layout::indented;
  std::vector<std::string> members = {
      "name: " + yaml::quote(rule.name),
      indented ? "moves:\n    - " + joined(moves, "\n    - ") : "moves: [" + joined(moves) + "]",
      "beyond_ends: " + key_at("model.beyond_ends").word_for(rule.beyond_ends),
      "sites_are: " + key_at("model.sites_are").word_for(rule.site_kind)};
  if (origin.typed_moves > 0) members.insert(members.begin() + 2, "orientations: all");
  for (const std::string& member : statics_yaml(rule)) members.push_back(member);
  return indented ? "\n  " + joined(members, "\n  ") : fmt::format("{{{}}}", joined(members));
}

std::string model_yaml(const Rule& rule, Layout layout) {
  return rule.origin.is_named || is_built_in(rule) ? rule.name : rule_yaml(rule, layout);
}

}  // namespace config

std::string model_summary(std::string_view name) {
  if (name == "cic") return "The constrained Ising chain: a spin flips up beside a down spin.";
  if (name == "glauber") return "The ferromagnetic chain, whose spins flip to lower the energy.";
  if (name == "kawasaki") return "The ferromagnetic chain, whose spins swap to lower the energy.";
  return std::string(std::ranges::find(named_models(), name, &NamedModel::name)->summary());
}

std::string model_config(std::string_view name) {
  const PaperModel* chain = paper_model(name);
  if (chain == nullptr) {
    return std::string(std::ranges::find(named_models(), name, &NamedModel::name)->text);
  }
  Rule rule = chain->rule(config::default_asymmetry);
  rule.name = "my-" + rule.name;
  return fmt::format("# {}\nmodel:{}\n\nsites: 1e6\n", model_summary(name),
                     config::rule_yaml(rule, config::Layout::indented));
}

}  // namespace spinjam
