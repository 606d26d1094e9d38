#pragma once

#include <memory>
#include <vector>

#include "spinjam/engines/sample_output.hpp"
#include "spinjam/engines/seed.hpp"
#include "spinjam/engines/worker.hpp"
#include "spinjam/measure/stretch.hpp"
#include "spinjam/model/ars.hpp"
#include "spinjam/model/weave.hpp"

namespace spinjam {

/// Whether a point's sites must be stored in memory, at one bit each. Its slabs then never move.
inline bool is_stored(const Point& point) { return point.tapping || point.initial.is_irregular(); }

/// Fills `lines` with the initial state of a point that starts from a file or a seed.
inline void read_irregular(const Assignment& job, Configurations& lines) {
  if (job.point().initial.is_seed) return plant_seed(job.point(), lines);
  job.host.read_initial(job.index, lines);
}

/// Schedules the quenches of chains and of lattices. A team takes one bundle at a time through its
/// cycles. In each cycle its ranks decide their halos, stream their slabs tile by tile, and join
/// their stretches on the leader. When a fast rank runs out of tiles, the slabs are cut anew.
class KernelWorker : public Worker {
 public:
  WorkDone advance(double deadline) final;
  [[nodiscard]] bool is_busy() const final { return has_bundle_ || has_more(); }
  WorkLeft work_left(std::vector<Export>& exports) final;

 protected:
  /// How much a rank, or its whole team, has left to do when it stops to compare notes.
  struct Headway {
    Position left = 0;
    Position most_left = left;
    bool idles = left == 0;
    bool pauses = false;

    void transfer(auto& archive) { archive(left, most_left, idles, pauses); }
  };

  /// `along` is the weave of the length.
  KernelWorker(const Assignment& assignment, const WorkLeft& all, const Weave& along,
               int bundle_size);

  [[nodiscard]] Headway of_team(const Headway& own) const;
  [[nodiscard]] bool is_last_cycle() const { return cycle_ == last_cycle_; }
  const Bits128& key(std::uint64_t cycle);
  /// Hands on the totals of the bundle's samples, if they are final and to be kept.
  void write(const SampleTotals& totals);

  const Point& point_;
  Team team_;
  Interval even_slab_;
  /// How many slices the slowest rank must lag, for new cuts to save more than their halos cost.
  Position worthwhile_lag_ = 0;
  SampleOutput output_;
  WorkInProgress bundle_;
  std::uint64_t cycle_ = 0;
  double sites_ = 0;  ///< Relaxed in this call of `advance`.

 private:
  // The steps that depend on the kernel, in their order.

  /// Takes some new bundles and finishes them, if they need no schedule. Returns whether it did.
  virtual bool relax_whole_bundles() { return false; }
  /// Reads what the bundle starts from, or goes on from.
  virtual void load() = 0;
  /// Makes a stretch of no slices, at `start`.
  virtual void open(Stretch& stretch, Position start) = 0;
  /// Collective: gets ready for the tiles of a slab, in a new cycle or after new cuts.
  virtual void begin(Interval own) = 0;
  /// Collective: goes on with that. Returns false if the team must pause before it is done.
  virtual bool get_ready(double /*deadline*/) { return true; }
  /// Works on the tiles that come next in a stretch, up to `end` at most.
  virtual void relax_some(Stretch& stretch, Position end) = 0;
  [[nodiscard]] virtual bool can_pause() const = 0;
  /// Collective: records a cycle. Only the leader gets the stretch of the whole length.
  virtual void close(const Stretch* whole) = 0;
  /// Collective: turns the final state of one cycle into the start of the next, `cycle_`.
  virtual void tap() = 0;
  /// Collective: adds to a checkpoint what `load` reads.
  virtual void save(WorkInProgress& bundle, std::vector<Export>& exports) = 0;

  void share_out(std::vector<Stretch> done);
  bool relax_until(double deadline);
  void end_cycle();

  Weave along_;
  std::uint64_t last_cycle_;
  std::vector<Bits128> keys_;  // by cycle
  bool has_bundle_ = false;
  std::vector<Interval> unrelaxed_;
  std::vector<Stretch> stretches_;  // what is done of those, and then what was done before
  std::size_t next_ = 0;            // in both
};

std::unique_ptr<Worker> chain_worker(const Assignment& assignment, const WorkLeft& left);
std::unique_ptr<Worker> lattice_worker(const Assignment& assignment, const WorkLeft& left);

}  // namespace spinjam
