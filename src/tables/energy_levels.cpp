#include "spinjam/tables/energy_levels.hpp"

#include <algorithm>
#include <cmath>

namespace spinjam {

EnergyLevels::EnergyLevels(const Point& point)
    : energy_(point.rule.energy),
      sites_(point.chain.sites),
      unit_(std::max(std::abs(energy_.coupling), std::abs(energy_.field))) {
  const auto starts = [](Position size, Boundary boundary, int step) {
    return boundary == Boundary::periodic ? size : size - std::abs(step);
  };
  for (const Offset step : point.lattice.neighbours()) {
    if (step < Offset{}) continue;
    ++steps_;
    bonds_ += starts(point.length(), point.chain.boundary, step.x) *
              starts(point.lattice.width, point.lattice.sides, step.y);
  }
  if (unit_ == 0) unit_ = 1;
}

EnergyLevels EnergyLevels::of_block(Point point, int length) {
  if (length < point.lattice.width)
    point.lattice = {point.lattice.kind, length, Boundary::periodic};
  point.chain = {length * point.lattice.width, Boundary::periodic};
  return EnergyLevels(point);
}

double EnergyLevels::energy(Counts counts) const {
  const auto bond_sum = static_cast<double>(bonds_ - 2 * counts[0]);
  const auto spin_sum = static_cast<double>(sites_ - 2 * counts[1]);
  return -(energy_.coupling * bond_sum + energy_.field * spin_sum) / static_cast<double>(sites_);
}

double EnergyLevels::lowest() const {
  return energy({energy_.coupling < 0 ? bonds_ : 0, energy_.field < 0 ? sites_ : 0});
}

double EnergyLevels::level(Counts counts) const {
  const auto against = [&](double strength, Position count, Position all) {
    return std::abs(strength) / unit_ * static_cast<double>(strength < 0 ? all - count : count);
  };
  return against(energy_.coupling, counts[0], bonds_) + against(energy_.field, counts[1], sites_);
}

double EnergyLevels::energy_at(double level) const {
  return lowest() + 2 * unit_ * level / static_cast<double>(sites_);
}

std::int64_t EnergyLevels::highest_level() const {
  const double most = (std::abs(energy_.coupling) * steps_ + std::abs(energy_.field)) / unit_;
  return std::max<std::int64_t>(std::llround(std::ceil(most)), 1);
}

bool EnergyLevels::are_whole() const {
  return std::remainder(energy_.coupling, unit_) == 0 && std::remainder(energy_.field, unit_) == 0;
}

Histogram EnergyLevels::by_level(const JointHistogram& histogram) const {
  Histogram levels;
  for (const auto& [counts, samples] : histogram) levels[std::llround(level(counts))] += samples;
  return levels;
}

void EnergyLevels::write(Tree& tree, const std::string& table,
                         const JointHistogram& histogram) const {
  std::vector<std::int64_t> unlike;
  std::vector<std::int64_t> empty;
  std::vector<double> energies;
  for (const auto& [counts, samples] : histogram) {
    unlike.push_back(counts[0]);
    empty.push_back(counts[1]);
    energies.push_back(energy(counts));
  }
  if (counts_bonds()) {
    tree.set_column(table + "/unlike_bonds", unlike, "Pairs of neighbours that differ");
  }
  if (counts_sites()) tree.set_column(table + "/empty_sites", empty, "Empty sites");
  tree.set_column(table + "/energy", energies, "Energy per site");
}

JointHistogram EnergyLevels::read(const Tree& tree, const std::string& table) const {
  const auto& samples = tree.column<std::uint64_t>(table + "/count");
  const auto column = [&](bool matters, const char* name) {
    std::vector<std::int64_t> values(samples.size());
    if (matters) values = tree.column<std::int64_t>(table + name);
    if (values.size() != samples.size()) throw InputError(table, "its columns differ in length");
    return values;
  };
  const std::vector<std::int64_t> unlike = column(counts_bonds(), "/unlike_bonds");
  const std::vector<std::int64_t> empty = column(counts_sites(), "/empty_sites");
  JointHistogram histogram;
  for (std::size_t i = 0; i < samples.size(); ++i) histogram[{unlike[i], empty[i]}] += samples[i];
  return histogram;
}

}  // namespace spinjam
