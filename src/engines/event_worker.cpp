// The event engine's worker. A team takes a bundle of samples from one *stop* to the next: to each
// of the times, and then to the end. At a stop all its cells stand at one time, and are measured.
// Between stops it can pause anywhere, and a checkpoint then holds each cell at its own time.

#include "event_worker.hpp"

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <optional>

#include "event_meter.hpp"
#include "event_start.hpp"
#include "planning.hpp"
#include "spinjam/parallel/event_protocol.hpp"

namespace spinjam {
namespace {

using events::System;
using events::Tick;

constexpr std::int64_t word_bytes = sizeof(std::uint64_t);

/// Several samples run side by side only up to so many sites together.
constexpr std::int64_t most_bundle_sites = 1 << 24;

/// Cells are set up in lots of about so many sites, for the simplest rules: some milliseconds'
/// work.
constexpr double lot_sites = 1 << 22;

/// Setting up pauses only after so long, since a run that stops then loses that work.
constexpr double setting_up_seconds = 1;

/// How far a bundle has got.
struct BundlePlace {
  std::size_t stop = 0;     ///< The one that it is heading for.
  std::int64_t sample = 0;  ///< Those before this one, counted within the bundle, are there.
  std::int64_t steps = 0;   ///< That this sample has taken towards it.
  double reported = 0;      ///< How many samples' worth of progress have been reported.

  void transfer(auto& archive) { archive(stop, sample, steps, reported); }
};

class EventWorker final : public Worker {
 public:
  EventWorker(const Assignment& assignment, const WorkLeft& all)
      : Worker(
            assignment, all,
            event_bundle_size(assignment.point(), assignment.task.units.size(), assignment.groups)),
        point_(assignment.point()),
        team_(assignment.team),
        process_(point_),
        columns_(process_.grid.columns_of(team_.rank(), team_.size())),
        protocol_(team_, process_),
        meter_(assignment,
               {process_.grid.slices_of(columns_), process_.grid.busy_slabs(team_.size())}),
        output_(assignment) {
    for (const double time : assignment.config.measure.times) {
      stops_.push_back(process_.scale.tick_of(time));
    }
    stops_.push_back(point_.until ? process_.scale.tick_of(*point_.until) : events::never);
  }

  WorkDone advance(double deadline) override {
    samples_done_ = 0;
    for (bool pauses = false; !pauses && is_busy();) {
      if (!has_bundle_) take_bundle();
      if (!is_set_up_ && !set_up()) break;
      pauses =
          advance_sample(output_.is_full() ? -std::numeric_limits<double>::infinity() : deadline);
    }
    if (has_bundle_) report(samples_reached());
    if (!team_.leads()) samples_done_ = 0;
    return {samples_done_ / real(job().task.units.size()), samples_done_ * real(point_.chain.sites),
            output_.take()};
  }

  [[nodiscard]] bool is_busy() const override { return has_bundle_ || has_more(); }
  [[nodiscard]] Sums sums() const override { return meter_.sums(); }
  [[nodiscard]] Traffic traffic() const override { return protocol_.traffic(); }

  // A sample's row in the checkpoint has a record for each cell of the Grid, all of one size.
  WorkLeft work_left(std::vector<Export>& exports) override {
    WorkLeft left = untaken(exports);
    if (!has_bundle_) return left;
    if (!is_set_up_) return with_bundle_untaken(std::move(left), exports);
    std::int64_t record = 0;
    for (const System& slab : slabs()) {
      for (int cell = 0; cell < slab.cell_count(); ++cell) {
        record = std::max(record, std::ssize(slab.save(cell)) * word_bytes);
      }
    }
    record = team_.all_reduce(
        record, [](std::int64_t& most, std::int64_t other) { most = std::max(most, other); });
    WorkInProgress bundle = {bundle_.units, record * process_.grid.cells()};
    bundle.set("place", place_);
    bundle.set("cut", cut_);
    exports.push_back({{bundle.path(), {0, bundle.units.size()}, own_bytes(record)},
                       [this, record](Patch& patch) { save_cells(record, patch); }});
    if (team_.leads()) left.in_progress.push_back(std::move(bundle));
    return left;
  }

 private:
  [[nodiscard]] std::span<const System> slabs() const {
    return std::span(slabs_).first(bundle_.units.size());
  }
  [[nodiscard]] Interval own_bytes(std::int64_t record) const {
    const events::Grid& grid = process_.grid;
    return {grid.cell_at(columns_.begin, 0) * record, grid.cell_at(columns_.end, 0) * record};
  }
  [[nodiscard]] events::SampleRandom random_of(std::int64_t index) const {
    return {process_.key, bundle_.units.begin + index, cipher_};
  }

  std::span<const SlabView> views() {
    views_.resize(bundle_.units.size());
    for (std::int64_t i = 0; SlabView & view : views_) {
      const System& slab = slabs_[i];
      view.cells.clear();
      for (int cell = 0; cell < slab.cell_count(); ++cell) view.cells.push_back(slab.view(cell));
      if (place_.stop + 1 == stops_.size()) view.moves = moves_of(i);
      view.moves.first_spin_down =
          process_.has_bonds && slab.totals().first_spin_flipped != starts_down_[i];
      ++i;
    }
    return views_;
  }

  [[nodiscard]] SlabMoves moves_of(std::int64_t index) const {
    const events::MoveTotals moves = slabs_[index].totals();
    return {.count = moves.moves,
            .last_time = process_.scale.time_of(moves.last),
            .by_name = meter_.needs_moves_by_name() ? slabs_[index].moves_by_name() : Words{}};
  }

  void take_bundle() {
    const bool resumed = take_next(bundle_);
    has_bundle_ = true;
    is_set_up_ = false;
    starts_down_.assign(bundle_.units.size(), false);
    for (std::int64_t i = 0; i < bundle_.units.size() && process_.has_bonds && team_.leads(); ++i) {
      starts_down_[i] = random_of(i).first_spin_down();
    }
    cells_set_up_ = 0;
    place_ = bundle_.get<BundlePlace>("place");
    cut_ = resumed && !bundle_.parts.contains("cut") ? Cut::released : bundle_.get<Cut>("cut");
    meter_.use_cut(cut_);
    reached_ = 0;
    const std::int64_t count = bundle_.units.size();
    slabs_.reserve(count);
    if (slabs_.empty()) {
      slabs_.emplace_back(process_, columns_, meter_.needs_traces(), meter_.needs_moves_by_name());
    }
    while (std::ssize(slabs_) < count) slabs_.push_back(slabs_.front());
    if (!resumed) start_.emplace(job(), process_, bundle_.units, process_.grid.slices_of(columns_));
  }

  /// Starts or resumes more of the bundle's cells. Returns whether the whole team has done all.
  bool set_up() {
    const double lots_per_sample = real(point_.chain.sites) * effort_ / lot_sites;
    const bool is_long = lots_per_sample * real(bundle_.units.size()) > 16;
    const double deadline = is_long ? team_.now() + setting_up_seconds : 0;
    const std::int64_t cells = slabs_.front().cell_count();
    const auto lot = static_cast<std::int64_t>(
        std::clamp(real(process_.grid.cells()) / lots_per_sample, 1.0, 256.0));
    const std::int64_t all = cells * bundle_.units.size();
    while (cells_set_up_ < all && (!is_long || team_.now() < deadline)) {
      const std::int64_t index = cells_set_up_ / cells;
      const std::int64_t first = cells_set_up_ % cells;
      const Interval some = {first, std::min(first + lot, cells)};
      const events::SampleRandom random = random_of(index);
      if (start_) {
        slabs_[index].start(random, start_->sites_of(bundle_.units.begin + index, random), some);
      } else {
        resume_cells(index, some);
      }
      cells_set_up_ += some.size();
    }
    is_set_up_ = !is_long || team_.all_reduce(cells_set_up_ == all,
                                              [](bool& both, bool other) { both &= other; });
    if (is_set_up_) start_.reset();
    return is_set_up_;
  }

  /// A checkpoint holds a bundle that is not yet set up as the last one did.
  WorkLeft with_bundle_untaken(WorkLeft left, std::vector<Export>& exports) const {
    if (start_) {
      if (team_.leads()) left.waiting.push_back(bundle_.units);
      return left;
    }
    const Interval bytes = own_bytes(bundle_.saved_bytes / process_.grid.cells());
    exports.push_back({{bundle_.path(), {0, bundle_.units.size()}, bytes},
                       [this](Patch& patch) { job().host.read_saved(patch); }});
    if (team_.leads()) left.in_progress.push_back(bundle_);
    return left;
  }

  /// Takes one sample towards the next stop. Returns whether the team is to pause.
  bool advance_sample(double deadline) {
    const Tick stop = stops_[place_.stop];
    const EventProtocol::Outcome outcome = protocol_.advance(slabs_[place_.sample], stop, deadline);
    reached_ = outcome.reached;
    place_.steps += outcome.steps;
    if (reached_ < stop) return true;
    reached_ = 0;
    place_.steps = 0;
    if (++place_.sample < bundle_.units.size()) return outcome.pauses;

    place_.sample = 0;
    if (place_.stop + 1 < stops_.size()) {
      meter_.read_at_time(place_.stop, bundle_.units, views());
      ++place_.stop;
    } else {
      meter_.read_final(bundle_.units, views(), output_);
      report(real(bundle_.units.size()));
      has_bundle_ = false;
    }
    return outcome.pauses;
  }

  /// The bundle's progress, in samples: by time, or if the end is not known, by stops and moves.
  [[nodiscard]] double samples_reached() const {
    const double count = real(bundle_.units.size());
    if (!point_.until) {
      const double filled = std::min(real(place_.steps) / real(point_.chain.sites), 1.0);
      return (real(place_.stop) * count + real(place_.sample) + filled) / real(stops_.size());
    }
    const Tick last = place_.stop == 0 ? 0 : stops_[place_.stop - 1];
    const double ticks = real(last) * count +
                         real(stops_[place_.stop] - last) * real(place_.sample) +
                         real(std::max(reached_, last) - last);
    return ticks / std::max(real(stops_.back()), 1.0);
  }

  void report(double samples) {
    samples_done_ += std::max(samples - place_.reported, 0.0);
    place_.reported = std::max(samples, place_.reported);
  }

  void save_cells(std::int64_t record, Patch& patch) const {
    std::ranges::fill(patch.bytes, 0);
    const std::int64_t first = own_bytes(record).begin;
    const Interval cells = {(patch.columns.begin - first) / record,
                            ceil_div(patch.columns.end - first, record)};
    for (std::int64_t row = 0; row < patch.rows.size(); ++row) {
      for (auto cell = cells.begin; cell < cells.end; ++cell) {
        const Words words = slabs_[patch.rows.begin + row].save(static_cast<int>(cell));
        const std::int64_t start = first + cell * record;
        const Interval bytes =
            patch.columns.within({start, start + std::ssize(words) * word_bytes});
        if (bytes.empty()) continue;
        std::memcpy(&patch.bytes[row * patch.columns.size() + bytes.begin - patch.columns.begin],
                    &words[(bytes.begin - start) / word_bytes], bytes.size());
      }
    }
  }

  void resume_cells(std::int64_t index, Interval cells) {
    const std::int64_t record = bundle_.saved_bytes / process_.grid.cells();
    const std::int64_t start = own_bytes(record).begin + cells.begin * record;
    Patch patch = {bundle_.path(), {index, index + 1}, {start, start + cells.size() * record}};
    patch.bytes.resize(patch.columns.size());
    job().host.read_saved(patch);
    Words words(record / word_bytes);
    const auto saved = [&](int cell) -> const Words& {
      std::memcpy(words.data(), &patch.bytes[(cell - cells.begin) * record], record);
      return words;
    };
    slabs_[index].resume(random_of(index), saved, cells);
  }

  const Point& point_;
  Team team_;
  events::Process process_;
  double effort_ = process_.effort_per_move();
  events::Cipher cipher_ = events::fast_cipher();
  Interval columns_;
  EventProtocol protocol_;
  EventMeter meter_;
  SampleOutput output_;
  std::vector<Tick> stops_;

  WorkInProgress bundle_;
  bool has_bundle_ = false;
  bool is_set_up_ = false;
  std::int64_t cells_set_up_ = 0;    // of this rank, in one sample after another
  std::optional<EventStart> start_;  // while a bundle is set up that is not from a checkpoint
  std::vector<System> slabs_;        // of the bundle's samples, and perhaps spare ones
  std::vector<SlabView> views_;
  std::vector<bool> starts_down_;  // on the leader: the first spin of each ferromagnet
  BundlePlace place_;
  Cut cut_ = Cut::current;
  Tick reached_ = 0;  // by the sample in hand
  double samples_done_ = 0;
};

}  // namespace

// A full row is the cheapest to measure, but each team should get several bundles.
int event_bundle_size(const Point& point, std::int64_t samples, int groups) {
  const std::int64_t in_a_row = weave_for_measuring(point).bundle_size();
  const std::int64_t small = std::min(in_a_row, most_bundle_sites / point.chain.sites);
  const std::int64_t most = groups == 1 ? small : std::min(small, samples / groups / 8);
  return static_cast<int>(std::bit_floor(static_cast<std::uint64_t>(std::max<Position>(most, 1))));
}

std::unique_ptr<Worker> event_worker(const Assignment& assignment, const WorkLeft& left) {
  return std::make_unique<EventWorker>(assignment, left);
}

}  // namespace spinjam
