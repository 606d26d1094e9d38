#include "model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>

#include "spinjam/config/named_models.hpp"
#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/pattern.hpp"
#include "spinjam/model/stencil.hpp"

namespace spinjam::config {
namespace {

/// The one of the paper's chains whose name the rule has taken.
std::optional<Rule> namesake_of(const Rule& rule) {
  const PaperModel* chain = paper_model(yaml::folded(rule.name));
  if (chain == nullptr) return std::nullopt;
  return chain->rule(std::min(asymmetry_of(rule), 1.0));
}

/// Rates agree to rounding, since a typed 0.1 is not the double 1 - 0.9.
bool is_same_move(const Move& a, const Move& b) {
  const Move plain = {.from = b.from, .to = b.to, .rate = a.rate, .image_of = a.image_of};
  return a == plain && std::abs(a.rate - b.rate) < 1e-15;
}

std::string read_pattern(const Entry& entry) {
  std::string pattern = entry.text();
  std::ranges::replace(pattern, 'O', 'o');
  std::ranges::replace(pattern, 'X', 'x');
  return pattern;
}

/// Refuses a count of neighbours that the move has no site for.
void check_counts(const Entry& rate, const Formula& formula, const Move& move) {
  const std::size_t changed = stencil_of(move).writes().size();
  if (changed > 2 && std::ranges::any_of(formula.names(), counts_neighbours)) {
    rate.fail(fmt::format(
        "n, z, m and w serve moves that change one or two sites, and this one changes {}; name "
        "the neighbours in from or unless",
        changed));
  }
  if (changed == 1 && (formula.uses("m") || formula.uses("w"))) {
    rate.fail("m and w belong to a second site, but the move changes only one; use n and z");
  }
}

void read_move(const Entry& entry, const Lattice& lattice, Model& model) {
  Move& move = model.rule.moves.emplace_back();
  if (entry["name"].is_given()) move.name = entry["name"].text();
  move.from = read_pattern(entry["from"]);
  move.to = read_pattern(entry["to"]);
  const Entry rate = entry["rate"];
  move.rate = rate.is_formula() ? 0 : rate.real();
  move.at = static_cast<Placement>(entry["at"].word());
  for (const Entry& kind : entry["lattices"].items()) {
    move.lattices.push_back(static_cast<LatticeKind>(kind.word()));
  }
  for (const Entry& pattern : entry["unless"].items()) move.unless.push_back(read_pattern(pattern));
  try {
    validate(move);
  } catch (const InputError& error) {
    entry.fail(error.what());
  }
  const bool is_made = move.belongs_to(lattice.kind);
  if (is_made && lattice.is_chain() && shape_of(move.from).y > 1) {
    entry["from"].fail("has a /, which starts the next y; add lattice: square, and a width");
  }
  // A move of another lattice keeps its rate only as a formula, and so is never made.
  if (!rate.is_formula() && is_made) return;
  const PlacedFormula formula = PlacedFormula::of(rate);
  check_counts(rate, formula.formula, move);
  move.rate = 0;
  move.formula = formula.formula.text();
  model.rates.emplace(model.rule.moves.size() - 1, formula);
}

/// Reads `energy`, `equilibrium` and `critical`.
void read_statics(const Entry& entry, Model& model) {
  const auto keep = [&](const std::string& key, const Entry& own) {
    return model.formulas.emplace(key, PlacedFormula::of(own)).first->second.formula.text();
  };
  Rule& rule = model.rule;
  if (const Entry energy = entry["energy"]; !energy.is_blank()) {
    const auto term = [&](const std::string& name) {
      if (!energy[name].is_formula()) return energy[name].real();
      rule.origin.formulas["energy." + name] = keep("energy." + name, energy[name]);
      return 0.0;
    };
    rule.energy = {term("coupling"), term("field")};
    const bool is_plain = rule.energy.counts_empty_sites() && model.formulas.empty();
    if (rule.site_kind == SiteKind::bond && !is_plain) {
      energy.fail(
          "is for sites that are spins; with sites_are: bonds, the empty sites already are "
          "the energy, so remove one of the two");
    }
  }
  if (entry["equilibrium"].is_given()) {
    rule.origin.formulas["equilibrium"] = keep("equilibrium", entry["equilibrium"]);
  }
  for (const std::string& lattice : entry["critical"].given_names()) {
    keep("critical." + lattice, entry["critical"][lattice]);
  }
}

/// From `{rods: 2}` and the like. None if the section names no particle.
std::optional<Rule> read_particle(const Entry& entry, const Lattice& lattice) {
  for (const Particle particle : {Particle::rods, Particle::squares, Particle::blockade}) {
    const std::string_view key = name_of(particle);
    if (!entry[key].is_given()) continue;
    for (const std::string& other : entry.given_names()) {
      if (other == key) continue;
      entry[other].fail(fmt::format(
          "cannot go with {}, which is a whole model; remove one of them, or type the moves", key));
    }
    if (particle == Particle::squares && lattice.kind == LatticeKind::triangular) {
      entry[key].fail("squares do not lie on the triangular lattice; use lattice: square");
    }
    return adsorption_of(particle, entry[key].small_whole(), lattice);
  }
  return std::nullopt;
}

/// A turn of the triangular lattice shears a pattern, which may then be too wide.
Rule oriented(const Entry& entry, Rule typed, const Lattice& lattice) {
  Rule rule = in_all_orientations(std::move(typed), lattice);
  for (const Move& move : rule.moves) {
    const Offset shape = shape_of(move.from);
    if (std::max(shape.x, shape.y) <= widest_pattern) continue;
    entry["orientations"].fail(
        fmt::format("a rotated move spans {} x {} sites, and the limit is {} along each axis; use "
                    "smaller moves",
                    shape.x, shape.y, widest_pattern));
  }
  return rule;
}

Model read_rule(const Entry& entry, const Lattice& lattice) {
  if (auto adsorption = read_particle(entry, lattice)) return {*std::move(adsorption)};
  Model model;
  Rule& rule = model.rule;
  rule.name = entry["name"].text();
  for (const Entry& move : entry["moves"].items()) read_move(move, lattice, model);
  if (entry["moves"].is_blank())
    entry["moves"].fail("is missing; list moves such as {from: oo, to: xx}");
  if (model.rates.empty() &&
      std::ranges::none_of(rule.moves, [](const Move& move) { return move.rate > 0; })) {
    entry["moves"].fail("nothing would ever happen; give at least one move with a positive rate");
  }
  if (entry["orientations"].word() == 1) rule = oriented(entry, std::move(rule), lattice);
  if (!model.rates.empty() && rule.origin.typed_moves > 0) {
    rule.moves.resize(rule.origin.typed_moves);
  }

  // Results carry the name, so a built-in's must not stand for other dynamics.
  const std::optional<Rule> namesake = namesake_of(rule);
  if (namesake && !std::ranges::equal(rule.moves, namesake->moves, is_same_move)) {
    entry["name"].fail(
        fmt::format("{} is a built-in model with other moves; choose another name", rule.name));
  }
  if (namesake) rule = *namesake;
  rule.beyond_ends = static_cast<Beyond>(entry["beyond_ends"].word());
  if (entry["sites_are"].is_given())
    rule.site_kind = static_cast<SiteKind>(entry["sites_are"].word());
  if (!lattice.is_chain() && (namesake || rule.site_kind == SiteKind::bond)) {
    entry[namesake ? "name" : "sites_are"].fail(
        "belongs to chains: on a lattice, sites cannot be the bonds between spins, nor take a "
        "built-in's name; remove this key");
  }
  read_statics(entry, model);
  return model;
}

/// The nodes of a file of models/.
const yaml::Node& file_of(const std::string& name) {
  static const auto files = [] {
    std::map<std::string, yaml::Node, std::less<>> all;
    for (const NamedModel& model : named_models()) {
      const std::string path = fmt::format("models/{}.yaml", model.name);
      all.emplace(model.name, yaml::parse(std::string(model.text), path, yaml::Origin::file));
    }
    return all;
  }();
  return files.at(name);
}

Model read_named(const std::string& name, const Lattice& lattice) {
  const yaml::Node& file = file_of(name);
  Model model = read_rule(Entry(*file.find("model"), key_at("model"), "model"), lattice);
  model.rule.origin.is_named = true;
  for (auto& rate : model.rates) rate.second.place.clear();
  for (auto& formula : model.formulas) formula.second.place.clear();
  if (const yaml::Node* defaults = file.find("parameters")) {
    for (const yaml::Node& own : defaults->items)
      model.defaults[own.key] = *yaml::to_real(own.text);
  }
  if (const yaml::Node* examples = file.find("x-without-default")) {
    for (const yaml::Node& example : examples->items) model.defaults.erase(example.text);
  }
  return model;
}

Model read_word(const Entry& entry, const Lattice& lattice) {
  const std::string name = key_at("model").word_list().at(entry.word());
  const PaperModel* chain = paper_model(name);
  if (chain == nullptr) return read_named(name, lattice);
  if (!lattice.is_chain()) {
    entry.fail(
        fmt::format("{} is a model of chains; remove lattice, or use a model such as ising, "
                    "{{rods: 2}} or a rule of your own",
                    name));
  }
  return {chain->rule(default_asymmetry), chain};
}

}  // namespace

Model read_model(const Entry& entry, const Lattice& lattice) {
  Model model = entry.is_section() ? read_rule(entry, lattice) : read_word(entry, lattice);
  model.place = entry.where();
  return model;
}

bool is_built_in(const Rule& rule) {
  const std::optional<Rule> namesake = namesake_of(rule);
  return namesake &&
         at_temperature(*namesake, rule.origin.temperature, rule.origin.diffusion) == rule;
}

double default_p_of(const Rule& rule) {
  if (rule.origin.particle != Particle::none) return 1;
  const yaml::Node* p = rule.origin.is_named ? file_of(rule.name).find("p") : nullptr;
  return p == nullptr ? 0.5 : *yaml::to_real(p->text);
}

}  // namespace spinjam::config
