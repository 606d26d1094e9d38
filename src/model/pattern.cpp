#include "spinjam/model/pattern.hpp"

#include <algorithm>
#include <cassert>
#include <set>
#include <tuple>

#include "spinjam/model/stencil.hpp"

namespace spinjam {
namespace {

/// A pattern of that shape with `letter_at(site)` in each place.
std::string drawn(Offset shape, const auto& letter_at) {
  std::string pattern;
  for (int y = 0; y < shape.y; ++y) {
    if (y > 0) pattern += '/';
    for (int x = 0; x < shape.x; ++x) pattern += letter_at(Offset{x, y});
  }
  return pattern;
}

/// The image of a move, drawn in the smallest box that holds it, so that shifted copies are equal.
Move image_of(const Move& move, const Symmetry& symmetry) {
  std::vector<std::string> patterns = {move.from, move.to};
  patterns.insert(patterns.end(), move.unless.begin(), move.unless.end());
  // `to` may show a site that stays as it is with its letter or with a dot.
  for (std::size_t i = 0; i < move.from.size(); ++i) {
    if (move.to[i] == '.') patterns[1][i] = move.from[i];
  }

  Offset low = {widest_pattern * 2, widest_pattern * 2};
  Offset high = Offset{} - low;
  const auto for_each_letter = [&](const std::string& pattern, const auto& visit) {
    for (const char letter : {'o', 'x'}) {
      for (const Offset site : sites_marked(pattern, letter)) visit(symmetry(site), letter);
    }
  };
  for (const std::string& pattern : patterns) {
    for_each_letter(pattern, [&](Offset site, char /*letter*/) {
      low = least(low, site);
      high = greatest(high, site);
    });
  }
  const Offset shape = high - low + Offset{1, 1};
  for (std::string& pattern : patterns) {
    std::string image = drawn(shape, [](Offset /*site*/) { return '.'; });
    for_each_letter(pattern, [&](Offset site, char letter) {
      image[(site.y - low.y) * (shape.x + 1) + site.x - low.x] = letter;
    });
    pattern = image;
  }
  const std::set<std::string> unless(patterns.begin() + 2, patterns.end());
  Move image = move;
  image.from = patterns[0];
  image.to = patterns[1];
  image.unless.assign(unless.begin(), unless.end());
  if (move.rates.sites == 2) {
    const std::vector<Offset> pair = stencil_of(move).writes();
    const auto is_in_order = [](Offset a, Offset b) {
      return std::tie(a.y, a.x) < std::tie(b.y, b.x);
    };
    if (is_in_order(pair[0], pair[1]) != is_in_order(symmetry(pair[0]), symmetry(pair[1]))) {
      image.rates = move.rates.swapped();
    }
  }
  return image;
}

/// Whether two images of one move are the same. A rate that is symmetric in its two sites may be so
/// only to rounding.
bool are_alike(const Move& a, const Move& b) {
  return a.from == b.from && a.to == b.to && a.unless == b.unless && a.rates.is_close_to(b.rates);
}

Move filling(Offset shape) {
  return {drawn(shape, [](Offset /*site*/) { return 'o'; }),
          drawn(shape, [](Offset /*site*/) { return 'x'; })};
}

Move blockade_move(int range, const Lattice& lattice) {
  const Offset centre = {range, lattice.is_chain() ? 0 : range};
  const Offset shape = centre + centre + Offset{1, 1};
  return {drawn(shape,
                [&](Offset site) { return lattice.distance(site - centre) <= range ? 'o' : '.'; }),
          drawn(shape, [&](Offset site) { return site == centre ? 'x' : '.'; })};
}

}  // namespace

Offset shape_of(const std::string& pattern) {
  return {static_cast<int>(std::min(pattern.find('/'), pattern.size())),
          static_cast<int>(std::ranges::count(pattern, '/')) + 1, 1};
}

bool is_ragged(const std::string& pattern) {
  const std::size_t line = shape_of(pattern).x + 1;
  for (std::size_t i = 0; i <= pattern.size(); ++i) {
    if ((i == pattern.size() || pattern[i] == '/') != (i % line == line - 1)) return true;
  }
  return false;
}

bool starts_empty(const std::string& pattern, Offset shape, Position x, Position y) {
  return pattern[y % shape.y * (shape.x + 1) + x % shape.x] == 'o';
}

std::vector<Offset> sites_marked(const std::string& pattern, char letter) {
  std::vector<Offset> sites;
  Offset site;
  for (const char found : pattern) {
    if (found == letter) sites.push_back(site);
    site = found == '/' ? Offset{0, site.y + 1} : Offset{site.x + 1, site.y};
  }
  std::ranges::sort(sites);
  return sites;
}

Rule in_all_orientations(Rule rule, const Lattice& lattice) {
  rule.origin.typed_moves = rule.moves.size();
  for (std::size_t i = 0; i < rule.origin.typed_moves; ++i) {
    std::vector<Move> images;
    for (const Symmetry& symmetry : lattice.symmetries()) {
      Move image = image_of(rule.moves[i], symmetry);
      image.image_of = static_cast<int>(i);
      const auto is_it = [&](const Move& known) { return are_alike(known, image); };
      if (std::ranges::none_of(images, is_it)) images.push_back(std::move(image));
    }
    rule.moves.insert(rule.moves.end(), images.begin() + 1, images.end());
  }
  return rule;
}

Rule adsorption_of(Particle particle, int size, const Lattice& lattice) {
  assert(particle != Particle::none);
  Rule rule = {std::string(name_of(particle)) + "-" + std::to_string(size), {}};
  if (particle == Particle::rods) {
    rule.moves = {filling({size, 1})};
    rule = in_all_orientations(std::move(rule), lattice);
  } else if (particle == Particle::squares) {
    rule.moves = {filling({size, lattice.is_chain() ? 1 : size})};
  } else {
    rule.moves = {blockade_move(size, lattice)};
    rule.beyond_ends = Beyond::empty;
  }
  rule.origin = {.particle = particle, .size = size};
  return rule;
}

std::string_view name_of(Particle particle) {
  if (particle == Particle::rods) return "rods";
  return particle == Particle::squares ? "squares" : "blockade";
}

}  // namespace spinjam
