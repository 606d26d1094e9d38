#include "kernel_worker.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "spinjam/model/key.hpp"
#include "spinjam/parallel/cuts.hpp"

namespace spinjam {
namespace {

std::vector<Stretch> joined(std::vector<Stretch> stretches) {
  if (stretches.size() != 1 || stretches.front().sites.empty()) pool(stretches, {});
  return stretches;
}

}  // namespace

KernelWorker::KernelWorker(const Assignment& assignment, const WorkLeft& all, const Weave& along,
                           int bundle_size)
    : Worker(assignment, all, bundle_size),
      point_(assignment.point()),
      team_(assignment.team),
      even_slab_(slab_of(along, point_.length(), team_.rank(), team_.size())),
      output_(assignment),
      along_(along),
      last_cycle_(point_.tapping ? point_.tapping->cycles : 0) {}

WorkDone KernelWorker::advance(double deadline) {
  sites_ = 0;
  for (bool pauses = false; is_busy() && !pauses;) {
    if (!has_bundle_ && !has_work_to_resume() && relax_whole_bundles()) {
      pauses = team_.now() >= deadline;
      continue;
    }
    if (!has_bundle_) {
      take_next(bundle_);
      has_bundle_ = true;
      cycle_ = bundle_.get<std::uint64_t>("cycle");
      load();
      share_out(bundle_.get<std::vector<Stretch>>("stretches"));
    }
    pauses = !get_ready(deadline) || relax_until(deadline);
  }
  return {share_of_task(sites_), sites_, output_.take()};
}

WorkLeft KernelWorker::work_left(std::vector<Export>& exports) {
  WorkLeft left = untaken(exports);
  if (!has_bundle_) return left;
  WorkInProgress bundle = {bundle_.units};
  bundle.set("cycle", cycle_);
  bundle.set("stretches", team_.reduce(joined(stretches_), pool));
  save(bundle, exports);
  if (team_.leads()) left.in_progress.push_back(std::move(bundle));
  return left;
}

KernelWorker::Headway KernelWorker::of_team(const Headway& own) const {
  return team_.all_reduce(own, [](Headway& all, const Headway& other) {
    all = {all.left + other.left, std::max(all.most_left, other.most_left),
           all.idles || other.idles, all.pauses || other.pauses};
  });
}

const Bits128& KernelWorker::key(std::uint64_t cycle) {
  while (keys_.size() <= cycle) keys_.push_back(key_of(point_, keys_.size()));
  return keys_[cycle];
}

void KernelWorker::write(const SampleTotals& totals) {
  if (is_last_cycle() && job().config.measure.per_sample) output_.add(bundle_.units, totals);
}

/// Begins a cycle, or goes on with one of which some stretches are done. The leader keeps those,
/// and the slabs share the rest.
void KernelWorker::share_out(std::vector<Stretch> done) {
  Interval own = even_slab_;
  unrelaxed_.assign(1, own);
  if (!done.empty()) {
    std::vector<Interval> slices(done.size());
    std::ranges::transform(done, slices.begin(), &Stretch::sites);
    if (!is_stored(point_))
      own = slab_of(along_, point_.length(), team_.rank(), team_.size(), slices);
    unrelaxed_ = without(own, slices);
  }
  next_ = 0;
  stretches_.resize(unrelaxed_.size());
  for (std::size_t i = 0; i < unrelaxed_.size(); ++i) open(stretches_[i], unrelaxed_[i].begin);
  if (team_.leads()) std::ranges::move(done, std::back_inserter(stretches_));
  begin(own);
}

/// Returns whether the team is to pause.
bool KernelWorker::relax_until(double deadline) {
  bool pauses = false;
  do {
    if (next_ < unrelaxed_.size()) {
      Stretch& stretch = stretches_[next_];
      const Position start = stretch.sites.end;
      relax_some(stretch, unrelaxed_[next_].end);
      sites_ += static_cast<double>((stretch.sites.end - start) * point_.lattice.width *
                                    bundle_.units.size());
      if (stretch.sites.end == unrelaxed_[next_].end) ++next_;
    }
    pauses = team_.now() >= deadline || output_.is_full();
  } while (next_ < unrelaxed_.size() && !(pauses && can_pause()));

  Position left = 0;
  for (std::size_t i = next_; i < unrelaxed_.size(); ++i) {
    left += unrelaxed_[i].end - stretches_[i].sites.end;
  }
  const Headway all = of_team({.left = left, .pauses = pauses});
  if (all.left == 0) {
    end_cycle();
  } else if (all.idles && !is_stored(point_) &&
             all.most_left - all.left / team_.size() >= worthwhile_lag_) {
    share_out(team_.all_reduce(joined(std::exchange(stretches_, {})), pool));
  }
  return all.pauses;
}

void KernelWorker::end_cycle() {
  stretches_ = team_.reduce(joined(std::move(stretches_)), pool);
  close(team_.leads() ? &stretches_.front() : nullptr);
  has_bundle_ = !is_last_cycle();
  if (!has_bundle_) return;
  ++cycle_;
  tap();
  share_out({});
}

}  // namespace spinjam
