#include "spinjam/model/lattice.hpp"

#include <cstdlib>

namespace spinjam {

Box Box::round(const std::vector<Offset>& offsets) {
  Box box = {offsets.front(), offsets.front()};
  for (const Offset offset : offsets) box = box.with({offset, offset});
  return box;
}

std::string_view name_of(LatticeKind kind) {
  if (kind == LatticeKind::chain) return "chain";
  return kind == LatticeKind::square ? "square" : "triangular";
}

// In order round the site, which `symmetries` relies on.
std::vector<Offset> Lattice::neighbours() const {
  if (is_chain()) return {{1, 0}, {-1, 0}};
  if (kind == LatticeKind::square) return {{1, 0}, {0, 1}, {-1, 0}, {0, -1}};
  return {{1, 0}, {0, 1}, {-1, 1}, {-1, 0}, {0, -1}, {1, -1}};
}

// The two axes point to adjacent neighbours, and a symmetry takes them to any other adjacent two.
std::vector<Symmetry> Lattice::symmetries() const {
  if (is_chain()) return {{{1, 0}, {0, 1}}, {{-1, 0}, {0, 1}}};
  const std::vector<Offset> steps = neighbours();
  std::vector<Symmetry> all;
  for (const std::size_t turn : {std::size_t{1}, steps.size() - 1}) {
    for (std::size_t i = 0; i < steps.size(); ++i) {
      all.push_back({steps[i], steps[(i + turn) % steps.size()]});
    }
  }
  return all;
}

int Lattice::distance(Offset offset) const {
  const int along_axes = std::abs(offset.x) + std::abs(offset.y);
  if (kind != LatticeKind::triangular) return along_axes;
  return (along_axes + std::abs(offset.x + offset.y)) / 2;
}

}  // namespace spinjam
