// The worker of the engine of attempts. A team takes a bundle of samples from one *stop* to the
// next: to each of the times, and then to the end. It can pause after any window.
#include "attempt_worker.hpp"

#include <algorithm>
#include <limits>
#include <optional>

#include "bundle_sums.hpp"
#include "event_meter.hpp"
#include "event_start.hpp"
#include "event_worker.hpp"
#include "planning.hpp"
#include "saved_snapshots.hpp"
#include "spinjam/observables/keys.hpp"

namespace spinjam {
namespace {

using attempts::Instant;
using attempts::MoveSums;

class AttemptWorker final : public Worker {
 public:
  AttemptWorker(const Assignment& assignment, const WorkLeft& all)
      : Worker(assignment, all,
               attempt_bundle_size(assignment.point(), assignment.task.units.size(),
                                   assignment.groups)),
        point_(assignment.point()),
        team_(assignment.team),
        process_(point_),
        slices_(process_.grid.slices_of(process_.grid.columns_of(team_.rank(), team_.size()))),
        kept_(kept_for(point_, assignment.config.measure)),
        saved_(point_, slices_, kept_.traces),
        output_(assignment) {
    for (const double time : assignment.config.measure.times)
      stops_.push_back(process_.instant_of(time));
    stops_.push_back(point_.until ? process_.instant_of(*point_.until) : attempts::end_of_time);
  }

  WorkDone advance(double deadline) override {
    double samples = 0;
    for (bool pauses = false; !pauses && is_busy();) {
      if (!has_bundle_) take_bundle();
      pauses =
          advance_system(output_.is_full() ? -std::numeric_limits<double>::infinity() : deadline);
      if (!has_bundle_) samples += real(bundle_.units.size()) - reported_;
    }
    if (has_bundle_) {
      const double more = std::max(samples_reached() - reported_, 0.0);
      samples += more;
      reported_ += more;
    }
    if (!team_.leads()) samples = 0;
    return {samples / real(job().task.units.size()), samples * real(point_.chain.sites),
            output_.take()};
  }

  [[nodiscard]] bool is_busy() const override { return has_bundle_ || has_more(); }
  [[nodiscard]] Sums sums() const override {
    Sums all = of_bundles_;
    if (meter_) add_measured(all);
    return all;
  }

  [[nodiscard]] Traffic traffic() const override {
    Traffic all;
    for (const auto& system : systems_) all += system->traffic();
    return all;
  }

  WorkLeft work_left(std::vector<Export>& exports) override {
    WorkLeft left = untaken(exports);
    if (!has_bundle_) return left;
    std::vector<Instant> instants;
    for (std::size_t i = 0; i < system_count(); ++i) {
      systems_[i]->update_snapshots();
      instants.push_back(systems_[i]->now());
    }
    std::vector<MoveSums> moves;
    for (const attempts::Snapshot& snapshot : snapshots()) moves.push_back(snapshot.moves);
    WorkInProgress bundle = {bundle_.units, saved_.row_bytes()};
    bundle.set("stop", stop_);
    bundle.set("instants", instants);
    bundle.set("reported", reported_);
    bundle.set("moves", team_.reduce(std::move(moves), [](auto& all, const auto& more) {
      for (std::size_t i = 0; i < all.size(); ++i) all[i].add(more[i]);
    }));
    exports.push_back(saved_.export_of(bundle.path(), snapshots()));
    if (team_.leads()) left.in_progress.push_back(std::move(bundle));
    return left;
  }

 private:
  [[nodiscard]] std::size_t system_count() const {
    return process_.lanes > 1 ? 1 : bundle_.units.size();
  }
  [[nodiscard]] std::span<attempts::Snapshot> snapshots() {
    return std::span(snapshots_).first(bundle_.units.size());
  }

  void add_measured(Sums& all) const {
    if (process_.lanes == 1) {
      all += meter_->sums();
    } else {
      add_bundle(point_, bundle_.units.begin, meter_->sums(), all);
    }
  }

  void take_bundle() {
    if (meter_ && process_.lanes > 1) {
      add_measured(of_bundles_);
      meter_.reset();
    }
    if (!meter_) meter_.emplace(job(), SlabCut{slices_, process_.grid.busy_slabs(team_.size())});
    const bool resumed = take_next(bundle_);
    has_bundle_ = true;
    stop_ = bundle_.get<std::size_t>("stop");
    reported_ = bundle_.get<double>("reported");
    in_hand_ = 0;
    if (systems_.empty()) systems_.push_back(attempts::make_system(process_, team_, kept_));
    while (systems_.size() < system_count()) systems_.push_back(systems_.front()->sibling());
    snapshots_.resize(std::max<std::size_t>(snapshots_.size(), bundle_.units.size()));
    const auto moves = bundle_.get<std::vector<MoveSums>>("moves");
    for (std::size_t i = 0; attempts::Snapshot & snapshot : snapshots()) {
      snapshot.traces.clear();
      snapshot.moves = resumed && team_.leads() ? moves.at(i++) : MoveSums{};
    }

    std::optional<EventStart> start;
    if (!resumed) start.emplace(job(), for_starts_, bundle_.units, slices_);
    const auto instants = bundle_.get<std::vector<Instant>>("instants");
    const std::size_t together = snapshots().size() / system_count();
    for (std::size_t i = 0; i < system_count(); ++i) {
      const std::int64_t first = bundle_.units.begin + static_cast<std::int64_t>(i);
      const auto sites_of = [&](int own) {
        const std::int64_t sample = first + own;
        if (start) return start->sites_of(sample, random_of(sample));
        const std::int64_t row = sample - bundle_.units.begin;
        return saved_.read(job().host, bundle_.path(), row, snapshots_[row]);
      };
      systems_[i]->start(first / process_.lanes, resumed ? instants.at(i) : Instant{},
                         snapshots().subspan(i, together), static_cast<int>(first % process_.lanes),
                         sites_of);
    }
  }

  [[nodiscard]] events::SampleRandom random_of(std::int64_t sample) const {
    return {process_.key, sample, cipher_};
  }

  /// Takes one system towards the next stop. Returns whether the team is to pause.
  bool advance_system(double deadline) {
    attempts::System& system = *systems_[in_hand_];
    const bool pauses = system.advance(stops_[stop_], deadline);
    if (system.now() < stops_[stop_] || ++in_hand_ < system_count()) return pauses;
    in_hand_ = 0;
    for (std::size_t i = 0; i < system_count(); ++i) systems_[i]->update_snapshots();
    measure();
    has_bundle_ = ++stop_ < stops_.size();
    return pauses;
  }

  /// Shows the bundle to the meter, as many samples at a time as that takes.
  void measure() {
    const bool is_last = stop_ + 1 == stops_.size();
    const int at_once = event_bundle_size(point_, bundle_.units.size(), 1);
    const int line_words = static_cast<int>(ceil_div(slices_.size(), 64));
    for (Interval some = {0, bundle_.units.begin}; some.end < bundle_.units.end;) {
      some = bundle_.units.within({some.end, (some.end | (at_once - 1)) + 1});
      views_.resize(some.size());
      for (std::int64_t sample = some.begin; SlabView & view : views_) {
        const attempts::Snapshot& snapshot = snapshots_[sample - bundle_.units.begin];
        view.cells.clear();
        if (!slices_.empty()) {
          view.cells.push_back({slices_,
                                {0, point_.lattice.width},
                                line_words,
                                line_words,
                                snapshot.sites.data(),
                                snapshot.traces.data()});
        }
        const MoveSums& moves = snapshot.moves;
        const bool starts_down =
            process_.has_bonds && team_.leads() && random_of(sample).first_spin_down();
        view.moves = {moves.count, process_.time_of(moves.last),
                      starts_down != moves.first_spin_flipped, moves.by_name};
        ++sample;
      }
      is_last ? meter_->read_final(some, views_, output_)
              : meter_->read_at_time(stop_, some, views_);
    }
  }

  /// The bundle's progress, in samples: by time, or if the end is not known, by stops.
  [[nodiscard]] double samples_reached() const {
    if (!point_.until) return real(bundle_.units.size() * stop_) / real(stops_.size());
    double beats = 0;
    for (std::size_t i = 0; i < system_count(); ++i) beats += real(systems_[i]->now().beat);
    return beats / real(stops_.back().beat + 1) * real(bundle_.units.size()) / real(system_count());
  }

  const Point& point_;
  Team team_;
  attempts::Process process_;
  events::Process for_starts_{point_};  // both engines draw the same initial sites
  events::Cipher cipher_ = events::fast_cipher();
  Interval slices_;
  attempts::Kept kept_;
  SavedSnapshots saved_;
  std::optional<EventMeter> meter_;  // with shared clocks, a new one for each bundle
  Sums of_bundles_;                  // from the meters before it
  SampleOutput output_;
  std::vector<Instant> stops_;

  WorkInProgress bundle_;
  bool has_bundle_ = false;
  std::vector<std::unique_ptr<attempts::System>> systems_;  // of the bundle, and perhaps spare ones
  std::vector<attempts::Snapshot> snapshots_;
  std::vector<SlabView> views_;
  std::size_t stop_ = 0;     // the one that the bundle is heading for
  std::size_t in_hand_ = 0;  // the systems before this one are there
  double reported_ = 0;      // how many samples' worth of progress
};

}  // namespace

attempts::Kept kept_for(const Point& point, const Observables& measure) {
  return {needs_of({point, measure}).history, number_of(measure, "moves") != 0,
          measure.jamming_time};
}

int attempt_bundle_size(const Point& point, std::int64_t samples, int groups) {
  if (point.shared_clocks > 1) return point.shared_clocks;
  // Beyond the sites that fill a row, a second sample would only crowd the cache.
  return point.chain.sites > 1 << 18 ? 1 : event_bundle_size(point, samples, groups);
}

std::unique_ptr<Worker> attempt_worker(const Assignment& assignment, const WorkLeft& left) {
  return std::make_unique<AttemptWorker>(assignment, left);
}

}  // namespace spinjam
