#include "lattice_pictures.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <map>
#include <optional>

#include "first_state.hpp"
#include "spinjam/engines/seed.hpp"
#include "spinjam/kernel/lattice_twin.hpp"
#include "spinjam/measure/percolation.hpp"
#include "spinjam/model/key.hpp"

namespace spinjam::report {
namespace {

constexpr Position largest_replayed_lattice = Position{1} << 24;
constexpr Position most_pixels = 1024;

LatticeDraws draws_of(const Point& point) {
  return {key_of(point), LatticeWeave::of(point.length(), point.lattice.width)};
}

/// One axis of a patch: the positions that it shows, and those that are replayed for it.
struct Axis {
  Interval shown;
  Interval replayed;
  Boundary boundary;

  Axis(Chain side, Position size, Position margin) : boundary(side.boundary) {
    const Position first = std::max<Position>(side.sites - size, 0) / 2;
    shown = {first, std::min(first + size, side.sites)};
    replayed = {0, side.sites};
    if (first < margin) return;
    replayed = {shown.begin - margin, shown.end + margin};
    boundary = Boundary::open;
  }
};

/// Replays the patch and a margin around it, as a small lattice with the large one's clocks.
Tree patch_with_margin(const Point& point, std::int64_t sample, Position size, Position margin) {
  const Axis along(point.line(), size, margin);
  const Axis across({point.lattice.width, point.lattice.sides}, size, margin);
  Point part = point;
  part.chain = {along.replayed.size() * across.replayed.size(), along.boundary};
  part.lattice = {point.lattice.kind, across.replayed.size(), across.boundary};

  const LatticeDraws draws = draws_of(point);
  const FirstState given(point);
  const Threshold test = Threshold::of(point.p);
  lattice_twin::Sites sites;
  for (Position x = along.replayed.begin; x < along.replayed.end; ++x) {
    for (Position y = across.replayed.begin; y < across.replayed.end; ++y) {
      sites.push_back(!point.initial.is_random()
                          ? given.is_empty(x, y)
                          : test.always || test.passes(draws.at(Purpose::site, {sample, x, y})));
    }
  }
  LatticeDraws shifted;
  shifted.script = [&](LatticeAddress address) {
    address.x += along.replayed.begin;
    address.y += across.replayed.begin;
    return draws.at(Purpose::clock, address);
  };
  const LatticeDynamics dynamics(part);
  const auto history = lattice_twin::relax(dynamics, shifted, sample, sites);
  std::vector<const lattice_twin::Event*> filled_by(sites.size());
  for (const lattice_twin::Event& event : history.events) {
    for (const Position site : event.filled) filled_by[site] = &event;
  }

  std::map<const lattice_twin::Event*, std::int64_t> numbers;
  std::vector<std::int64_t> particles;
  std::vector<std::int64_t> kinds;
  std::vector<std::int64_t> species;
  for (Position x = along.shown.begin; x < along.shown.end; ++x) {
    for (Position y = across.shown.begin; y < across.shown.end; ++y) {
      const Position site =
          (x - along.replayed.begin) * part.lattice.width + y - across.replayed.begin;
      const lattice_twin::Event* event = filled_by[site];
      const std::int64_t none = sites[site] ? -1 : -2;
      particles.push_back(
          event == nullptr ? none : numbers.try_emplace(event, std::ssize(numbers)).first->second);
      kinds.push_back(event == nullptr ? none : event->kind);
      species.push_back(event == nullptr ? none : dynamics.rule.moves()[event->kind].name);
    }
  }
  Tree tree;
  tree.set_column("particle", particles, "The move that filled each site; -1 empty, -2 a defect");
  tree.set_column("kind", kinds, "The kind of that move");
  tree.set_column("species", species, "Its line in the attribute names");
  std::vector<std::string> names = dynamics.rule.names();
  for (std::string& name : names) std::ranges::replace(name, '\n', ' ');
  tree.attributes[""] = {{"sample", sample},
                         {"names", fmt::format("{}", fmt::join(names, "\n"))},
                         {"x", along.shown.begin},
                         {"y", across.shown.begin},
                         {"length", along.shown.size()},
                         {"width", across.shown.size()}};
  return tree;
}

Tree cluster_tables(const Point& point, const LatticeHistory& history, Percolation& percolation) {
  const Position width = point.lattice.width;
  const Position stride = ceil_div(std::max(point.length(), width), most_pixels);
  std::vector<std::int64_t> states;
  for (Position x = 0; x < point.length(); x += stride) {
    for (Position y = 0; y < width; y += stride) {
      const Position site = x * width + y;
      const bool is_defect = (history.initial[site / 8] >> site % 8 & 1) == 0;
      states.push_back(percolation.percolates(site) ? 3
                       : percolation.conducts(site) ? 2
                                                    : static_cast<int>(is_defect));
    }
  }
  Tree tree;
  tree.set_column("state", states, "0 empty, 1 a defect, 2 conducting, 3 in the cluster");
  tree.attributes[""] = {{"sample", history.sample},
                         {"stride", stride},
                         {"length", ceil_div(point.length(), stride)},
                         {"width", ceil_div(width, stride)}};
  return tree;
}

}  // namespace

Tree lattice_patch(const Point& point, std::int64_t sample) {
  const LatticeDynamics dynamics(point);
  const Position reach = std::max(dynamics.reach.x, dynamics.reach.y);
  const Position size = std::clamp<Position>(8 * reach, 40, 160);
  // The cut reaches the patch only by a chain of ever later moves, and long chains are very rare.
  // So the margin is enough once doubling it changes nothing.
  Tree patch;
  for (Position margin = 2 * reach + 16;; margin *= 2) {
    Tree surer = patch_with_margin(point, sample, size, margin);
    if (surer == patch) return patch;
    patch = std::move(surer);
  }
}

Tree percolating_cluster(const Point& point, Interval samples) {
  Tree tree;
  if (point.chain.sites > largest_replayed_lattice) return tree;
  const Position tries = std::min<Position>(largest_replayed_lattice / point.chain.sites, 64);
  LatticeQuench quench = {draws_of(point), {}, point.p};
  std::optional<RepeatedSlices> pattern;
  std::optional<StoredSlices> seed;
  if (point.initial.is_seed) {
    quench.given =
        &seed.emplace(quench.draws.weave, point.lattice.width, Interval{0, point.length()});
  } else if (!point.initial.pattern.empty()) {
    quench.given = &pattern.emplace(point.initial.pattern, quench.draws.weave);
  }
  LatticeKernel kernel(LatticeDynamics(point), quench.draws.weave);
  LatticeHistories histories(kernel);
  Percolation percolation(point);
  samples = samples.within({samples.begin, samples.begin + tries});
  for (auto sample = samples.begin; sample < samples.end && tree.datasets.empty(); ++sample) {
    quench.samples = {sample, sample + 1};
    if (seed) {
      Configurations lines(quench.samples, {0, point.chain.sites});
      plant_seed(point, lines);
      seed->store(lines);
    }
    histories.read(quench, [&](const LatticeHistory& history) {
      const std::optional<Position> sites = percolation.add_until_percolating(history.moves);
      if (!sites) return;
      tree = cluster_tables(point, history, percolation);
      tree.set_attribute("", "coverage",
                         static_cast<double>(*sites) / static_cast<double>(point.chain.sites));
    });
  }
  return tree;
}

}  // namespace spinjam::report
