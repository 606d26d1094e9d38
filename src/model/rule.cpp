#include "spinjam/model/rule.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <string_view>

#include "spinjam/model/elementary.hpp"
#include "spinjam/model/error.hpp"
#include "spinjam/model/pattern.hpp"

namespace spinjam {
namespace {

bool has(const std::string& pattern, char letter) {
  return pattern.find(letter) != std::string::npos;
}

/// Whether the move turns some site from `before` to `after`.
bool turns(const Move& move, char before, char after) {
  for (std::size_t i = 0; i < move.from.size(); ++i) {
    if (move.from[i] == before && move.to[i] == after) return true;
  }
  return false;
}

std::string shape_text(Offset shape) {
  return shape.y == 1 ? fmt::format("{}", shape.x) : fmt::format("{} x {}", shape.x, shape.y);
}

void check_spelling(std::string_view key, const std::string& pattern, Offset shape) {
  if (pattern.find_first_not_of("ox./") != std::string::npos) {
    throw InputError(fmt::format(
        "{} \"{}\" has an unknown character; write o (empty), x (occupied) or . (any site)", key,
        pattern));
  }
  const Offset own = shape_of(pattern);
  if (is_ragged(pattern)) {
    throw InputError(
        fmt::format("{} \"{}\" is ragged; pad the parts between the slashes with . to one length",
                    key, pattern));
  }
  if (own != shape) {
    throw InputError(fmt::format(
        "{} \"{}\" has {} sites but from has {}; pad the patterns with . to one {}", key, pattern,
        shape_text(own), shape_text(shape), own.y == 1 && shape.y == 1 ? "length" : "shape"));
  }
}

void check_changes(const Move& move) {
  for (std::size_t i = 0; i < move.from.size(); ++i) {
    if (move.from[i] != '.' || move.to[i] == '.') continue;
    const bool fills = move.to[i] == 'x';
    throw InputError(fmt::format(
        "\"{}\" to \"{}\" {} site {}, which may be {} already; write {} there in from, or . in to",
        move.from, move.to, fills ? "fills" : "empties", i + 1, fills ? "occupied" : "empty",
        fills ? 'o' : 'x'));
  }
  if (!turns(move, 'o', 'x') && !turns(move, 'x', 'o')) {
    throw InputError(fmt::format(
        "to \"{}\" fills nothing and empties nothing; mark the filled sites with x", move.to));
  }
}

}  // namespace

bool Rule::empties_sites() const {
  return std::ranges::any_of(
      moves, [](const Move& move) { return move.rate > 0 && turns(move, 'x', 'o'); });
}

bool Rule::stays_blocked() const {
  return std::ranges::all_of(moves, [&](const Move& move) {
    const auto has_empty = [](const std::string& pattern) { return has(pattern, 'o'); };
    const bool only_fills = !has(move.from, 'x') && std::ranges::none_of(move.unless, has_empty);
    // To a move that looks for empty sites alone, an absent one is as good as occupied.
    const bool is_uniform = move.rates.empty() && move.at == Placement::anywhere &&
                            (beyond_ends != Beyond::absent || move.unless.empty());
    return move.rate == 0 || (only_fills && is_uniform);
  });
}

Rule cic(double asymmetry) {
  return {"cic", {{"oo", "ox", asymmetry}, {"oo", "xo", 1 - asymmetry}}, SiteKind::spin};
}

Rule glauber() { return {"glauber", {{"oo", "xx"}}, SiteKind::bond}; }

Rule kawasaki() { return {"kawasaki", {{"ooo", "xox"}}, SiteKind::bond}; }

const PaperModel* paper_model(std::string_view name) {
  static constexpr std::array<PaperModel, 3> models = {{
      {"cic", cic, true, 2, "", ""},
      {"glauber", [](double) { return glauber(); }, false, 4, "xo", "ox"},
      {"kawasaki", [](double) { return kawasaki(); }, false, 4, "xoo", "oox"},
  }};
  const auto* const found = std::ranges::find(models, name, &PaperModel::name);
  return found == models.end() ? nullptr : found;
}

double asymmetry_of(const Rule& cic) { return cic.moves.front().rate; }

Rule at_temperature(const Rule& built_in, double temperature, double diffusion) {
  const PaperModel* model = paper_model(built_in.name);
  if (model == nullptr) throw InputError(built_in.name + " is none of cic, glauber and kawasaki");
  Rule rule = built_in;
  rule.origin.temperature = temperature;
  if (temperature > 0) {
    const double factor = portable_exp(-model->released_energy / temperature);
    for (const Move& move : built_in.moves) {
      rule.moves.push_back({move.to, move.from, move.rate * factor});
    }
  }
  if (diffusion > 0 && model->has_diffusion()) {
    rule.origin.diffusion = diffusion;
    const std::string left(model->hop_left);
    const std::string right(model->hop_right);
    rule.moves.push_back({right, left, diffusion});
    rule.moves.push_back({left, right, diffusion});
  }
  return rule;
}

void validate(const Move& move) {
  const Offset shape = shape_of(move.from);
  check_spelling("from", move.from, shape);
  if (shape.x == 0 || std::max(shape.x, shape.y) > widest_pattern) {
    throw InputError(
        fmt::format("from has {} sites; use 1 to {}", shape_text(shape), widest_pattern));
  }
  check_spelling("to", move.to, shape);
  check_changes(move);
  for (const std::string& pattern : move.unless) {
    check_spelling("unless", pattern, shape);
    if (has(pattern, 'x') || has(pattern, 'o')) continue;
    throw InputError(fmt::format(
        "unless \"{}\" names no site, so it always blocks the move; mark occupied sites with x",
        pattern));
  }
  if (!std::isfinite(move.rate) || move.rate < 0) {
    throw InputError(
        fmt::format("rate {} is not a rate; use a finite number, 0 or more", move.rate));
  }
}

}  // namespace spinjam
