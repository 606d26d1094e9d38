// The coverage of each slice of the final state, along the length.

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <numeric>

#include "columns.hpp"
#include "single_events.hpp"
#include "spinjam/kernel/lattice_sites.hpp"
#include "spinjam/model/key_error.hpp"

namespace spinjam {
namespace {

constexpr Position longest_profile = 1'000'000;

/// For each slice, the moments over the samples of its empty sites.
class EmptySitesBySlice final : public Counter {
 public:
  EmptySitesBySlice(const Point& point, Sums& sums)
      : is_chain_(point.lattice.is_chain()),
        slices_(sums.part<std::vector<Moments<4>>>("profile")) {
    slices_.resize(point.length());
  }

  void read_final(const Lines& lines) override {
    if (!is_chain_) return;
    const Frame& frame = lines.frame;
    for_each_slice(frame, [&](int row, std::int64_t fold, Moments<4>& slice) {
      const int empty = (lines.sites[row] & frame.lanes_of({fold, fold + 1})).count();
      slice.sums[0] += frame.samples().size();
      for (int power = 1; power <= 4; ++power) slice.sums[power] += empty;
    });
  }

  void read_lattice(const LatticeState& state, const LaneBins& /*bins*/) override {
    const LatticeWeave& weave = state.weave;
    const Interval samples = state.samples();
    std::array<std::uint32_t, row_lanes> in_lane{};
    int counted_row = -1;
    for_each_slice(state.frame, [&](int row, std::int64_t fold, Moments<4>& slice) {
      if (std::exchange(counted_row, row) != row) in_lane = count_row(state, row);
      for (auto sample = samples.begin; sample < samples.end; ++sample) {
        std::uint64_t empty = 0;
        for (int strip = 0; strip < weave.strips; ++strip) {
          empty += in_lane[weave.lane_of(sample, strip, static_cast<int>(fold))];
        }
        slice.record(empty);
      }
    });
  }

 private:
  /// Calls `visit(row, fold, its sums)` for each slice of the core, row by row.
  void for_each_slice(const Frame& frame, const auto& visit) {
    for (auto row = static_cast<int>(frame.core_rows().begin); row < frame.core_rows().end; ++row) {
      for (auto fold = frame.folds().begin; fold < frame.folds().end; ++fold) {
        const Position x = frame.position(fold, row);
        if (frame.core().contains(x)) visit(row, fold, slices_[x]);
      }
    }
  }

  static std::array<std::uint32_t, row_lanes> count_row(const LatticeState& state, int row) {
    std::array<std::uint32_t, row_lanes> counts{};
    for (int column = 0; column < state.weave.columns; ++column) {
      const Row empty = state.at(row, column) & state.inside[column] & state.frame.lanes();
      for (int word = 0; word < row_words; ++word) {
        for (std::uint64_t left = empty.words[word]; left != 0; left &= left - 1) {
          ++counts[64 * word + std::countr_zero(left)];
        }
      }
    }
    return counts;
  }

  bool is_chain_;
  std::vector<Moments<4>>& slices_;
};

class Profile final : public Observable {
 public:
  [[nodiscard]] std::vector<MeasureKey> keys() const override {
    return {{.name = "profile", .help = "The final coverage at each place along the length"}};
  }

  void check(const Setup& setup) const override {
    if (setup.point.length() <= longest_profile) return;
    throw KeyError("measure.profile",
                   fmt::format("it has a row for each place along the length, and {} are too many; "
                               "leave it out, or use a length of at most {}",
                               setup.point.length(), longest_profile));
  }

  [[nodiscard]] Needs needs(const Setup& setup) const override {
    constexpr std::size_t in_table = 24;
    return {.bytes = static_cast<double>(setup.point.length() * (sizeof(Moments<4>) + in_table))};
  }

  [[nodiscard]] std::unique_ptr<Counter> counter(const Setup& setup, Sums& sums,
                                                 LocalCounter& /*local*/) const override {
    return std::make_unique<EmptySitesBySlice>(setup.point, sums);
  }

  void add_tables(const Setup& setup, const Sums& sums, Tree& tree) const override {
    const Point& point = setup.point;
    const auto width = static_cast<double>(point.lattice.width);
    const bool is_certain = stays_full(point);
    const EventSize event = {1, std::min(sites_per_event(point), width)};
    // The share of one slice in the sites that large events may have changed unseen.
    const double floor =
        ErrorBars::at_end(setup, sums).unseen().floor(1, 1) / static_cast<double>(point.length());
    Column coverage;
    for (const Moments<4>& slice : sums.get<std::vector<Moments<4>>>("profile")) {
      const Spread spread = Spread::of(slice);
      Estimate empty = spread.mean_estimate(event);
      empty.error = is_certain ? 0 : std::max(empty.error, floor / spread.count);
      coverage.add(empty.scaled(-1 / width, 1).within(0, 1));
    }
    std::vector<std::int64_t> places(point.length());
    std::iota(places.begin(), places.end(), 0);
    tree.set_column("profile/x", places, "Place along the length, from 0");
    coverage.write(tree, "profile/coverage", "Mean fraction of the sites there that are occupied");
  }

  [[nodiscard]] std::vector<ShownColumn> shown() const override {
    return {{"Profile of the coverage", "profile", {"x"}, "coverage"}};
  }
};

}  // namespace

std::unique_ptr<Observable> profile_observable() { return std::make_unique<Profile>(); }

}  // namespace spinjam
