#include "spinjam/engines/worker.hpp"

#include <algorithm>

#include "spinjam/parallel/cuts.hpp"

namespace spinjam {

Worker::Worker(const Assignment& assignment, const WorkLeft& all, int bundle_size)
    : assignment_(assignment), bundle_size_(bundle_size) {
  // The first groups get the waiting bundles left over, so the last get those in progress.
  share_.waiting = share_of_samples(all.waiting, bundle_size, assignment.group, assignment.groups);
  std::ranges::reverse(share_.waiting);
  for (auto i = static_cast<std::size_t>(assignment.groups - 1 - assignment.group);
       i < all.in_progress.size(); i += assignment.groups) {
    share_.in_progress.push_back(all.in_progress[i]);
  }
}

double Worker::share_of_task(double sites) const {
  const Point& point = assignment_.point();
  const auto cycles = static_cast<double>(point.tapping ? point.tapping->cycles + 1 : 1);
  return sites / (static_cast<double>(point.chain.sites) * cycles *
                  static_cast<double>(assignment_.task.units.size()));
}

bool Worker::take_next(WorkInProgress& next) {
  if (!share_.in_progress.empty()) {
    next = std::move(share_.in_progress.back());
    share_.in_progress.pop_back();
    return true;
  }
  Interval& run = share_.waiting.back();
  next.units = run.within({run.begin, (run.begin | (bundle_size_ - 1)) + 1});
  next.saved_bytes = 0;
  next.parts.clear();
  run.begin = next.units.end;
  if (run.empty()) share_.waiting.pop_back();
  return false;
}

WorkLeft Worker::untaken(std::vector<Export>& exports) const {
  for (const WorkInProgress& work : share_.in_progress) {
    exports.push_back({{work.path(),
                        {0, work.units.size()},
                        {0, assignment_.team.leads() ? work.saved_bytes : 0}},
                       [this](Patch& patch) { assignment_.host.read_saved(patch); }});
  }
  return assignment_.team.leads() ? share_ : WorkLeft{};
}

}  // namespace spinjam
