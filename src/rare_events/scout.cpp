// The short trials that choose how the replicas of a point are grown.
#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "sampler.hpp"
#include "spinjam/model/typed_form.hpp"
#include "spinjam/rare_events/hard_cases.hpp"
#include "spinjam/rare_events/replica.hpp"

namespace spinjam {

using namespace rare_events;

/// Counts the walkers of all generations of a short chain, grown from one end.
class DirectionTrial {
 public:
  DirectionTrial(const Point& point, double effort)
      : growth_(point, false),
        population_(growth_, false),
        resolution_(resolution_of(point, std::min(effort, 1.0), false)),
        last_stage_(std::min<Position>(point.chain.sites / 4, 32) * growth_.stages_per_site()) {}

  void step() {
    const auto channel = static_cast<int>(stages_ % growth_.stages_per_site());
    population_.grow(growth_, {channel, false}, resolution_, Draws({}, 0, stages_++));
    const std::vector<Shape*> live = population_.shapes();
    walkers_ += live.size();
    if (growth_.bytes() > Growth::most_bytes / 2) growth_.forget_all_but(live);
  }

  [[nodiscard]] bool done() const { return stages_ == last_stage_; }
  [[nodiscard]] std::uint32_t stages() const { return stages_; }
  [[nodiscard]] std::size_t walkers() const { return walkers_; }
  [[nodiscard]] std::uint64_t work() const { return work_of(population_.usage(), growth_); }

 private:
  Growth growth_;
  Population population_;
  Resolution resolution_;
  Position last_stage_;
  std::uint32_t stages_ = 0;
  std::size_t walkers_ = 0;
};

/// First both directions are tried, side by side. Then the plain roulette is, in the better one,
/// unless no run could make the point a hard case.
struct Scout::State {
  State(Point own_point, double own_effort) : point(std::move(own_point)), effort(own_effort) {
    approach.stratified = hard_cases(point, 0).any();
    if (!is_typed_symmetrically(point.rule)) {
      forwards.emplace(point, effort);
      backwards.emplace(mirrored(point), effort);
    }
    if (!forwards || forwards->done()) begin_plain();
  }

  void step_directions() {
    DirectionTrial& next = backwards->stages() < forwards->stages() ? *backwards : *forwards;
    work -= next.work();
    next.step();
    work += next.work();
    if (backwards->stages() < forwards->stages()) return;
    approach.mirrored = backwards->walkers() < forwards->walkers();
    if (backwards->done()) begin_plain();
  }

  void begin_plain() {
    forwards.reset();
    backwards.reset();
    if (!hard_cases(point, static_cast<double>(point.chain.sites)).any()) return;
    plain.emplace(point, Approach{approach.mirrored, false}, effort, Bits128{}, 0);
  }

  void step_plain(Sampler& chains) {
    constexpr double widths_to_try = 40;  // Runs that grow with the chain are long by then.
    work -= work_of(chains.usage(), chains.growth());
    chains.step();
    work += work_of(chains.usage(), chains.growth());
    const bool is_hard =
        chains.usage().by_chance && hard_cases(point, chains.law().longest_run).any();
    if (is_hard || chains.done() ||
        static_cast<double>(chains.length()) >= widths_to_try * typed_width(point)) {
      approach.stratified = is_hard;
      plain.reset();
    }
  }

  Point point;
  double effort;
  Approach approach;
  std::uint64_t work = 0;
  std::optional<DirectionTrial> forwards;
  std::optional<DirectionTrial> backwards;
  std::optional<Sampler> plain;
};

Scout::Scout(const Point& point, double effort) {
  check_rare_events(point, {}, effort);
  state_ = std::make_unique<State>(point, effort);
}

Scout::Scout(Scout&&) noexcept = default;
Scout& Scout::operator=(Scout&&) noexcept = default;
Scout::~Scout() = default;

void Scout::step() {
  if (state_->forwards) {
    state_->step_directions();
  } else if (state_->plain) {
    state_->step_plain(*state_->plain);
  }
}

bool Scout::done() const { return !state_->forwards && !state_->plain; }

Approach Scout::approach() const { return state_->approach; }

std::uint64_t Scout::work() const { return state_->work; }

Approach approach_for(const Point& point, double effort) {
  Scout scout(point, effort);
  while (!scout.done()) scout.step();
  return scout.approach();
}

}  // namespace spinjam
