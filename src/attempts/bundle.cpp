// With shared clocks, the list of attempts serves 64 or 512 samples. Each site is a row with a bit
// for each, and each sample tosses its own coins, so that each has the exact law.
#include "bundle.hpp"

#include <algorithm>
#include <bit>
#include <map>

#include "lane_history.hpp"
#include "recipe.hpp"
#include "sites.hpp"
#include "timetable.hpp"

namespace spinjam::attempts {
namespace {

/// Recipes for positions near open edges are forgotten once they name so many sites together.
constexpr std::size_t most_recipe_sites = 1 << 20;

class Bundle final : public System {
 public:
  Bundle(const Process& process, const Team& team, Kept kept)
      : System(process, team, kept),
        grid_(process.grid),
        words_(process.lanes / 64),
        reads_(process.rule.facts().reads),
        keeps_any_(kept.traces || kept.names || kept.last_time || process.has_bonds),
        timetable_(process),
        history_(process, {kept.traces && !slices_.empty(), kept.names}),
        rows_(static_cast<std::uint64_t*>(allocate_large(row_count() * process.lanes / 8 + 1))) {
    if (process.rule.facts().has_end_moves)
      reads_ = {reads_.low - Offset{1, 0}, reads_.high + Offset{1, 0}};
    for (const Family& family : process.families) {
      bulk_.emplace_back(process, family, -reads_.low.x, -reads_.low.y);
      most_steps_ = std::max(most_steps_, std::ssize(family.moves));
    }
    accepted_.resize(most_steps_ * (keeps_any_ ? Timetable::lot : 1));
    scratch_.resize(2 + most_steps_ * (2 * 8 + 7 * 7));  // two tallies, and a coin for each case
  }

  [[nodiscard]] std::unique_ptr<System> sibling() const override {
    return std::make_unique<Bundle>(process_, team_, kept_);
  }

  void update_snapshots() override {
    for (Snapshot& snapshot : snapshots_) snapshot.sites.resize(line_words_ * grid_.y.size);
    for_each_word([&](Position word, Position y, int lane_word) {
      for_each_lane(row(64 * word, y) + lane_word, grid_.y.size * words_, grid_.x.size - 64 * word,
                    [&](int lane, std::uint64_t sites) {
                      const std::size_t own = 64 * lane_word + lane - first_lane_;
                      if (own < snapshots_.size())
                        snapshots_[own].sites[y * line_words_ + word] = sites;
                    });
    });
    if (keeps_any_ && !slices_.empty()) history_.move_to(snapshots_, first_lane_);
  }

 private:
  [[nodiscard]] std::size_t row_count() const { return slices_.size() * grid_.y.size; }
  [[nodiscard]] std::uint64_t* row(Position x, Position y) const {
    return rows_.get() + (x * grid_.y.size + y) * words_;
  }

  /// Visits each 64 sites along x of each 64 lanes.
  void for_each_word(const auto& visit) const {
    for (Position word = 0; word < line_words_; ++word) {
      for (Position y = 0; y < grid_.y.size; ++y) {
        for (int lane_word = 0; lane_word < words_; ++lane_word) visit(word, y, lane_word);
      }
    }
  }

  void lay_sites(const std::function<events::InitialSites(int)>& initial) override {
    blocks_ = Blocks(key_);
    cursor_ = Timetable::unknown;
    in_use_ = Row::of_lanes(first_lane_, first_lane_ + static_cast<int>(snapshots_.size()));
    if (slices_.empty()) return;
    std::vector<events::InitialSites> sources;
    for (int i = 0; i < std::ssize(snapshots_); ++i) sources.push_back(initial(i));
    for_each_word([&](Position word, Position y, int lane_word) {
      std::array<std::uint64_t, 64> lanes{};
      for (int lane = 0; lane < 64; ++lane) {
        const std::size_t own = 64 * lane_word + lane - first_lane_;
        if (own < sources.size()) lanes[lane] = sources[own](word, y);
      }
      for_each_lane(lanes.data(), 1, 64, [&](int x, std::uint64_t samples) {
        if (64 * word + x < grid_.x.size) row(64 * word + x, y)[lane_word] = samples;
      });
    });
  }

  /// The recipe for a position from which an edge is seen.
  const Recipe& recipe_near_edge(int family, Position x, Position y) {
    const auto view = [](const events::Axis& axis, Position at, int low, int high) {
      if (axis.periodic) return std::pair<Position, Position>(-low, high);
      return std::pair(std::min<Position>(at, -low), std::min<Position>(axis.size - 1 - at, high));
    };
    if (grid_.x.periodic && grid_.y.periodic) return bulk_[family];
    const auto [entry, is_new] =
        near_edges_.try_emplace({family, view(grid_.x, x, reads_.low.x, reads_.high.x),
                                 view(grid_.y, y, reads_.low.y, reads_.high.y)},
                                process_, process_.families[family], x, y);
    if (is_new) recipe_sites_ += entry->second.sites.size() + 64;
    return entry->second;
  }

  /// Prepares an attempt. Strides that cross a periodic edge go to `wrapped_`.
  SharedAttempt prepare(int family, Position x, Position y, int index) {
    SharedAttempt prepared = {&bulk_[family], row(x, y), bulk_[family].strides.data(),
                              static_cast<std::uint64_t>(index)};
    if (x + reads_.low.x >= 0 && x + reads_.high.x < grid_.x.size && y + reads_.low.y >= 0 &&
        y + reads_.high.y < grid_.y.size) {
      return prepared;
    }
    prepared.recipe = &recipe_near_edge(family, x, y);
    std::vector<std::ptrdiff_t>& strides = wrapped_[index % Timetable::lot];
    strides.clear();
    for (const Offset site : prepared.recipe->sites) {
      strides.push_back((grid_.x.wrap(x + site.x) - x) * grid_.y.size + grid_.y.wrap(y + site.y) -
                        y);
    }
    prepared.strides = strides.data();
    return prepared;
  }

  std::uint64_t run_window(Instant end) override {
    if (slices_.empty()) return 0;
    std::uint64_t made = 0;
    timetable_.open(blocks_, 0, grid_.x.size * grid_.y.size, now(), end, cursor_);
    timetable_.for_each_lot([&](int first, std::span<const std::uint32_t> leading) {
      forget_recipes_if_many();
      const std::uint32_t* const trailing = timetable_.trailing_of(first, leading.size());
      const auto attempt_at = [&](std::size_t i) {
        return Attempt(std::uint64_t{leading[i]} << 32 | trailing[i], grid_.x.size, grid_.y.size);
      };
      for (std::size_t i = 0; i < leading.size(); ++i) {
        const Attempt attempt = attempt_at(i);
        const int family = bulk_.size() == 1 ? 0 : process_.family_of(attempt.draw);
        prepared_[i] = prepare(family, attempt.x, attempt.y, first + static_cast<int>(i));
      }
      made += make_attempts(window(), std::span(prepared_).first(leading.size()));
      for (std::size_t i = 0; i < leading.size() && keeps_any_; ++i) record(i, attempt_at(i));
    });
    if (kept_.last_time) note_last_times();
    // Lanes that hold no sample move too, and must not keep the others from being found blocked.
    return std::ssize(snapshots_) == process_.lanes ? made : 0;
  }

  [[nodiscard]] SharedWindow window() {
    constexpr std::size_t cached_words = 1 << 15;
    return {process_.lanes,
            blocks_,
            timetable_.epoch(),
            row_count() * words_ > cached_words,
            accepted_.front().words.data(),
            keeps_any_ ? most_steps_ : 0,
            scratch_.front().words.data()};
  }

  /// Adds the outcome of an attempt of the lot in hand to the history.
  void record(std::size_t i, const Attempt& attempt) {
    Row any;
    const std::uint64_t* lanes = accepted_.front().words.data() + i * most_steps_ * words_;
    for (const Recipe::Step& step : prepared_[i].recipe->steps) {
      std::uint64_t moved = 0;
      for (int word = 0; word < words_; ++word) {
        moved |= lanes[word];
        any.words[word] |= lanes[word];
      }
      if (moved != 0) history_.record(step.move, attempt.x, attempt.y, lanes);
      lanes += words_;
    }
    if (kept_.last_time && any.any()) moved_.emplace_back(prepared_[i].index, any);
  }

  /// Goes back through the window's moves, until each sample's last is found.
  void note_last_times() {
    Row sought = in_use_;
    for (auto move = moved_.rbegin(); move != moved_.rend() && sought.any(); ++move) {
      const Row found = move->second & sought;
      if (!found.any()) continue;
      sought ^= found;
      const Instant instant = timetable_.instant_of(move->first);
      for (int lane = first_lane_; Snapshot & snapshot : snapshots_) {
        if (found[lane++]) snapshot.moves.last = instant;
      }
    }
    moved_.clear();
  }

  [[nodiscard]] bool can_move() override {
    for (Position x = slices_.begin; x < slices_.end; ++x) {
      for (Position y = 0; y < grid_.y.size; ++y) {
        for (int family = 0; family < std::ssize(bulk_); ++family) {
          forget_recipes_if_many();
          find_possible(window(), prepare(family, x, y, 0));
          if ((accepted_.front() & in_use_).any()) return true;
        }
      }
    }
    return false;
  }

  void forget_recipes_if_many() {
    if (recipe_sites_ <= most_recipe_sites) return;
    near_edges_.clear();
    recipe_sites_ = 0;
  }

  using Span = std::pair<Position, Position>;  // how far a position sees before and after it

  const events::Grid& grid_;
  int words_;  // of a row
  Box reads_;
  bool keeps_any_;
  Blocks blocks_;
  Timetable timetable_;
  int cursor_ = Timetable::unknown;
  LaneHistory history_;
  LargeArray<std::uint64_t> rows_;
  Row in_use_;
  std::vector<Recipe> bulk_;  // by family
  std::map<std::tuple<int, Span, Span>, Recipe> near_edges_;
  std::size_t recipe_sites_ = 0;
  std::array<SharedAttempt, Timetable::lot> prepared_{};
  std::array<std::vector<std::ptrdiff_t>, Timetable::lot> wrapped_;
  std::ptrdiff_t most_steps_ = 1;
  std::vector<Row> accepted_;
  std::vector<Row> scratch_;
  std::vector<std::pair<int, Row>> moved_;  // in this window: each attempt, and who moved
};

}  // namespace

std::unique_ptr<System> make_bundle(const Process& process, const Team& team, Kept kept) {
  return std::make_unique<Bundle>(process, team, kept);
}

SystemBytes bytes_of_bundle(const Process& process, Kept kept) {
  const double rows = real(process.grid.x.size * process.grid.y.size) * process.lanes / 8;
  const RuleFacts facts = process.rule.facts();
  const double sites = real(Position{facts.span.x} * facts.span.y);
  const double recipes =
      std::min(real(most_recipe_sites), real(process.families.size()) * sites * (sites + 64));
  return {rows + (rows < 0x1p19 ? 0 : 0x1p21) + LaneHistory::bytes(process, kept),
          40 * recipes + 8 * sites * Timetable::lot + (kept.last_time ? 4e7 : 0) +
              4e4 * real(process.rule.moves().size()) + 2e5,
          0};
}

}  // namespace spinjam::attempts
