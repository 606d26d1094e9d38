// What a valid rule may not mean as its writer meant it.
#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "model.hpp"
#include "source.hpp"
#include "spinjam/config/config_file.hpp"
#include "spinjam/model/compiled_rule.hpp"

namespace spinjam {
namespace {

/// Some sites, each with whether it is empty.
using Assumed = std::map<Offset, bool>;

Assumed assumed_by(const Condition& condition) {
  Assumed sites;
  for (const Offset site : condition.empty) sites[site] = true;
  for (const Offset site : condition.occupied) sites[site] = false;
  return sites;
}

/// Whether the other sites can be set so that none of the patterns holds. It tries the cases one
/// after another, and answers yes once `steps` are spent.
bool can_avoid(Assumed known, std::span<const Condition> patterns, int& steps) {
  if (patterns.empty() || --steps < 0) return true;
  for (const auto& [site, is_empty] : assumed_by(patterns.front())) {
    const auto [entry, is_free] = known.try_emplace(site, !is_empty);
    if (entry->second == is_empty) continue;
    if (can_avoid(known, patterns.subspan(1), steps)) return true;
    if (!is_free) return false;
    known[site] = is_empty;
  }
  return false;
}

/// Whether the second move is possible wherever the first is.
bool implies(const Stencil& first, const Stencil& second) {
  const auto can_go_with = [&](const Assumed& more) {
    Assumed known = assumed_by(first.needs);
    for (const auto& [site, is_empty] : more) {
      if (known.try_emplace(site, is_empty).first->second != is_empty) return false;
    }
    int steps = 10'000;
    return can_avoid(std::move(known), first.unless, steps);
  };
  const auto can_fail = [&](const auto& need) { return can_go_with({{need.first, !need.second}}); };
  const auto can_block = [&](const Condition& unless) { return can_go_with(assumed_by(unless)); };
  return std::ranges::none_of(assumed_by(second.needs), can_fail) &&
         std::ranges::none_of(second.unless, can_block);
}

bool are_one_move(const CompiledMove& a, const CompiledMove& b) {
  const Stencil& first = a.stencil;
  const Stencil& second = b.stencil;
  return first.fills == second.fills && first.empties == second.empties && a.at == b.at &&
         a.rates.is_close_to(b.rates) &&
         ((first.needs == second.needs && first.unless == second.unless) ||
          (implies(first, second) && implies(second, first)));
}

std::optional<std::string> doubled_move(const Point& point) {
  const CompiledRule rule(point);
  const std::vector<std::string> names = rule.names();
  const auto has_own_name = [&](const CompiledMove& move) {
    return std::ranges::count(point.rule.moves, names[move.name], &Move::name) > 0;
  };
  for (auto a = rule.moves().begin(); a != rule.moves().end(); ++a) {
    for (auto b = a + 1; b != rule.moves().end(); ++b) {
      // Moves with names of their own are meant to be told apart, as two species are.
      if ((a->name != b->name && has_own_name(*a) && has_own_name(*b)) || !are_one_move(*a, *b)) {
        continue;
      }
      const bool is_turned = point.rule.origin.typed_moves > 0;
      if (a->name == b->name && is_turned) {
        return fmt::format(
            "two orientations of the move \"{}\" are one and the same move, so its rate is "
            "doubled. "
            "If that is not meant, write it symmetrically, or halve its rate",
            names[a->name]);
      }
      return fmt::format(
          "the moves \"{}\" and \"{}\" are the same{}, so their rates add up and the move is "
          "doubled. "
          "If that is not meant, remove one",
          names[a->name], names[b->name], is_turned ? " under orientations: all" : "");
    }
  }
  return std::nullopt;
}

/// Whether an empty system stays empty but for the occupied sites past its edges.
bool is_fed_by_its_edges(const Point& point) {
  const CompiledRule rule(point);
  if (!rule.facts().empties || rule.beyond() != Seen::occupied) return false;
  bool is_fed = false;
  for (const CompiledMove& move : rule.moves()) {
    if (move.rate([](Offset /*site*/) { return Seen::empty; }) > 0) return false;
    const auto is_possible_within = [&](const auto& is_inside) {
      return move.rate([&](Offset at) { return is_inside(at) ? Seen::empty : Seen::occupied; }) > 0;
    };
    for (int Offset::*axis : {&Offset::x, &Offset::y}) {
      const Boundary edge = axis == &Offset::x ? point.chain.boundary : point.lattice.sides;
      if (edge == Boundary::periodic) continue;
      is_fed =
          is_fed ||
          is_possible_within([&](Offset at) { return at.*axis >= move.write_box.low.*axis; }) ||
          is_possible_within([&](Offset at) { return at.*axis <= move.write_box.high.*axis; });
    }
  }
  return is_fed;
}

bool is_typed(const Rule& rule) {
  return rule.origin.particle == Particle::none && !rule.origin.is_named &&
         paper_model(rule.name) == nullptr;
}

/// Whether a key of that name is given anywhere among the nodes.
bool mentions(const yaml::Node& node, std::string_view key) {
  return node.key == key || std::ranges::any_of(node.items, [&](const yaml::Node& item) {
           return mentions(item, key);
         });
}

}  // namespace

std::vector<std::string> rule_warnings(const Config& config) {
  std::vector<std::string> warnings;
  std::set<std::string> seen;
  for (const Point& point : config.points) {
    if (!is_typed(point.rule)) continue;
    if (!seen.insert(config::rule_yaml(point.rule, config::Layout::one_line)).second) continue;
    const auto warning = doubled_move(point);
    if (warning && std::ranges::count(warnings, *warning) == 0) warnings.push_back(*warning);
  }
  return warnings;
}

std::vector<std::string> rule_notes(const Config& config, const std::string& text,
                                    const std::string& path,
                                    const std::vector<std::string>& overrides) {
  const yaml::Node root = config::nodes_of(text, path, overrides);
  const auto any_typed = [&](const auto& test) {
    return std::ranges::any_of(
        config.points, [&](const Point& point) { return is_typed(point.rule) && test(point); });
  };
  const auto only_adsorbs = [](const Point& point) {
    return point.initial.is_random() && !point.initial.in_equilibrium && !facts_of(point).empties;
  };
  std::vector<std::string> notes;
  if (!mentions(root, "p") && any_typed(only_adsorbs)) {
    notes.emplace_back(
        "a typed rule starts from p = 1/2, with half of the sites occupied, where a particle such "
        "as {rods: 2} starts from p = 1; for adsorption on an empty system, add p: 1");
  }
  if (!mentions(root, "beyond_ends") && any_typed(is_fed_by_its_edges)) {
    notes.emplace_back(
        "sites past the open ends count as occupied, and keep this process alive: it can never die "
        "out; for free ends, add beyond_ends: absent to the model");
  }
  return notes;
}

}  // namespace spinjam
