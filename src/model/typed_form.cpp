#include "spinjam/model/typed_form.hpp"

#include <algorithm>

namespace spinjam {

Point mirrored(Point point) {
  for (Move& move : point.rule.moves) {
    std::ranges::reverse(move.from);
    std::ranges::reverse(move.to);
    for (std::string& pattern : move.unless) std::ranges::reverse(pattern);
  }
  return point;
}

bool is_typed_symmetrically(const Rule& rule) {
  const auto same = [](const Move& a, const Move& b) {
    return a.from == b.from && a.to == b.to && a.rate == b.rate &&
           std::ranges::is_permutation(a.unless, b.unless);
  };
  return std::ranges::is_permutation(rule.moves, mirrored({rule, {}}).rule.moves, same);
}

bool is_typed_as_one_rod(const Rule& rule) {
  return rule.moves.size() == 1 && rule.moves[0].unless.empty() &&
         rule.moves[0].to.find_first_not_of('x') == std::string::npos;
}

std::size_t bytes_of_moves(const Rule& rule) {
  const auto text_bytes = [](const std::string& text) {
    return text.size() < 16 ? 0 : text.size() + 24;
  };
  std::size_t bytes = 0;
  for (const Move& move : rule.moves) {
    bytes += sizeof(Move) + (2 + move.unless.size()) * text_bytes(move.from) +
             move.unless.size() * sizeof(std::string) + text_bytes(move.formula) +
             move.rates.values.capacity() * sizeof(double);
  }
  return bytes;
}

bool is_typed_as_in_release_1_1(const Point& point) {
  const auto is_old = [](const Move& move) {
    return move.formula.empty() && move.rates.empty() && move.at == Placement::anywhere &&
           move.lattices.empty();
  };
  return std::ranges::all_of(point.rule.moves, is_old) &&
         point.rule.beyond_ends != Beyond::absent && !point.initial.is_seed &&
         !point.initial.in_equilibrium && point.p_formula.empty();
}

}  // namespace spinjam
