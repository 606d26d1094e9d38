// Histograms of energy and magnetization in short blocks of a long system, which give its rate
// functions (docs/tails.md).

#include <fmt/format.h>

#include <cmath>

#include "spinjam/measure/lane_bins.hpp"
#include "spinjam/measure/surroundings.hpp"
#include "spinjam/model/key_error.hpp"
#include "spinjam/observables/observable.hpp"
#include "spinjam/tables/energy_levels.hpp"
#include "spinjam/tables/tail_tables.hpp"

namespace spinjam {
namespace {

constexpr std::size_t most_block_sites = std::size_t{256} * 256;

/// On a lattice, a block is a square, or as much of one as the width has room for.
std::size_t sites_in_block(const Point& point, int length) {
  return length * std::min<Position>(length, point.lattice.width);
}

/// The histograms lie one after another, each with an entry for the values 0 to `per_site` times
/// its sites.
std::size_t entries_for(const Setup& setup, std::size_t per_site = 1) {
  std::size_t entries = 0;
  for (const int length : setup.measure.blocks)
    entries += per_site * sites_in_block(setup.point, length) + 1;
  return entries;
}

/// Counts blocks by their empty sites, and for a ferromagnet by their spins unlike the first.
class BlockCounts final : public Counter {
 public:
  BlockCounts(const Setup& setup, Sums& sums, LocalCounter& local)
      : local_(local),
        lengths_(setup.measure.blocks),
        energy_(sums.bins("energy_blocks", entries_for(setup))),
        spins_(sums.bins("spin_blocks", setup.has_bonds() ? energy_.size() : 0)) {}

  void read_final(const Lines& lines) override {
    count(lines, false, energy_);
    if (!spins_.empty()) count(local_.spins_of(lines, lengths_.back() - 1), true, spins_);
  }

 private:
  void count(const Lines& lines, bool relative, std::span<Bins> entries) {
    for (const int length : lengths_) {
      local_.count_blocks(lines, relative, entries.first(length + 1));
      entries = entries.subspan(length + 1);
    }
  }

  LocalCounter& local_;
  const std::vector<int>& lengths_;
  std::vector<Bins>& energy_;
  std::vector<Bins>& spins_;
};

class SquareCounts final : public Counter {
 public:
  SquareCounts(const Setup& setup, Sums& sums)
      : setup_(setup), energy_(sums.bins("energy_blocks", entries_for(setup))) {}

  void read_lattice(const LatticeState& state, const LaneBins& bins) override {
    std::span<Bins> entries = energy_;
    for (const int length : setup_.measure.blocks) {
      count_squares(state, bins, length, entries);
      entries = entries.subspan(sites_in_block(setup_.point, length) + 1);
    }
  }

 private:
  Setup setup_;
  std::vector<Bins>& energy_;
};

/// The most levels that a site adds to a block's energy, or 0 if that is the default energy.
std::size_t levels_per_site(const Point& point) {
  return point.rule.energy.counts_empty_sites() ? 0 : EnergyLevels(point).highest_level();
}

/// Counts blocks by the level of a rule's own energy too, beside the counter of their sites.
class LevelCounts final : public Counter {
 public:
  LevelCounts(const Setup& setup, Sums& sums, std::unique_ptr<Counter> sites)
      : setup_(setup),
        sites_(std::move(sites)),
        weave_(weave_for_measuring(setup.point)),
        bonds_(setup.point),
        levels_(sums.bins("level_blocks", entries_for(setup, levels_per_site(setup.point)))) {
    for (const int length : setup.measure.blocks) {
      blocks_.push_back(EnergyLevels::of_block(setup.point, length));
    }
  }

  void read_final(const Lines& lines) override {
    sites_->read_final(lines);
    if (!setup_.point.lattice.is_chain()) return;
    count({lines.frame, weave_, 1, lines.sites, 1, &lines.frame.lanes()}, bins_of(lines));
  }

  void read_lattice(const LatticeState& state, const LaneBins& bins) override {
    sites_->read_lattice(state, bins);
    count(state, bins);
  }

 private:
  void count(const LatticeState& state, const LaneBins& bins) {
    const auto unlike_bonds = [&](const Frame::Span& span, int column) {
      LaneTotals counts{};
      bonds_.add(state, span, column, counts);
      return counts;
    };
    std::span<Bins> entries = levels_;
    for (std::size_t i = 0; const EnergyLevels& block : blocks_) {
      const auto level = [&](std::uint32_t empty, std::uint32_t unlike) -> std::size_t {
        return std::llround(block.level({unlike, empty}));
      };
      count_squares(state, bins, setup_.measure.blocks[i++], {unlike_bonds, level}, entries);
      entries = entries.subspan(block.highest_level() * block.sites() + 1);
    }
  }

  Setup setup_;
  std::unique_ptr<Counter> sites_;
  LatticeWeave weave_;
  BondCounter bonds_;
  std::vector<EnergyLevels> blocks_;
  std::vector<Bins>& levels_;
};

std::vector<BlockHistogram> histograms_of(const Setup& setup, std::span<const Bins> entries,
                                          std::size_t per_site = 1) {
  std::vector<BlockHistogram> histograms;
  for (const int length : setup.measure.blocks) {
    const std::size_t values = per_site * sites_in_block(setup.point, length) + 1;
    BlockHistogram& histogram = histograms.emplace_back();
    histogram.length = length;
    histogram.counts.resize(bin_count);
    for (auto& of_bin : histogram.counts) of_bin.reserve(values);
    for (const Bins& of_value : entries.first(values)) {
      for (int bin = 0; bin < bin_count; ++bin) histogram.counts[bin].push_back(of_value[bin]);
    }
    entries = entries.subspan(values);
  }
  return histograms;
}

class Blocks final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{"blocks", MeasureKey::Kind::lengths, longest_distance,
             "Block lengths for the rate function, best in pairs L and 2L"}};
  }

  void check(const Setup& setup) const override {
    const int longest = setup.measure.blocks.back();
    if (sites_in_block(setup.point, longest) > most_block_sites) {
      throw KeyError("measure.blocks",
                     fmt::format("on a lattice a block is a square, and one of {} has too many "
                                 "sites for a histogram; use at most 256",
                                 longest));
    }
    if (longest <= setup.point.length()) return;
    throw KeyError(
        "measure.blocks",
        fmt::format("a block of {} does not fit in {} sites{}; use shorter blocks or more sites",
                    longest, setup.point.length(),
                    setup.point.lattice.is_chain() ? "" : " along the length"));
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    const std::vector<int>& lengths = setup.measure.blocks;
    const std::size_t levels = levels_per_site(setup.point);
    const auto bytes = static_cast<double>(((setup.has_bonds() ? 2 : 1) + levels) *
                                           entries_for(setup) * sizeof(Bins));
    // The tables are made from copies of the counts, by bin and then by value.
    return {.ahead = lengths.back() - (levels > 0 ? 0 : 1),
            .bytes = bytes,
            .working_bytes = 0.7 * bytes};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& local) const override {
    std::unique_ptr<Counter> sites;
    if (setup.point.lattice.is_chain()) {
      sites = std::make_unique<BlockCounts>(setup, sums, local);
    } else {
      sites = std::make_unique<SquareCounts>(setup, sums);
    }
    if (levels_per_site(setup.point) == 0) return sites;
    return std::make_unique<LevelCounts>(setup, sums, std::move(sites));
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    const std::vector<BlockHistogram> energy = histograms_of(setup, sums.get("energy_blocks"));
    std::vector<BlockHistogram> spins;
    if (setup.has_bonds()) spins = histograms_of(setup, sums.get("spin_blocks"));
    const std::size_t levels = levels_per_site(setup.point);
    const std::span<const BlockHistogram> as_energy(energy.data(), levels > 0 ? 0 : energy.size());
    tree.graft("", block_tables(setup.point, as_energy, setup.has_bonds() ? spins : energy));
    if (levels == 0) return;
    tree.graft("", level_block_tables(setup.point,
                                      histograms_of(setup, sums.get("level_blocks"), levels)));
  }
};

}  // namespace

std::unique_ptr<Observable> blocks_observable() { return std::make_unique<Blocks>(); }

}  // namespace spinjam
