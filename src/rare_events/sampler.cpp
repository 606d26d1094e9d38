#include "sampler.hpp"

#include <algorithm>
#include <cmath>
#include <iterator>
#include <vector>

#include "spinjam/model/compiled_rule.hpp"
#include "spinjam/model/typed_form.hpp"
#include "spinjam/rare_events/hard_cases.hpp"

namespace spinjam::rare_events {
namespace {

/// A run of the slowest move loses its share faster than any other.
int half_bits_per_attempt(const RuleFacts& rule) {
  const double odds = rule.slowest > 0 ? std::min(rule.total_rate / rule.slowest, 128.0) : 1;
  return std::max(3, 1 + std::ilogb(1.99 * odds * odds));
}

/// Whether the laws are kept at this length, which is about N/4 or N/2. The three lengths differ by
/// multiples of 60, or else 12, if they can, so that short periodic patterns fit their ends alike.
bool is_shorter_length(Position length, Position sites) {
  const Position period = sites >= 240 ? 60 : sites >= 48 ? 12 : 1;
  const auto shortened = [&](Position by) { return sites - by / period * period; };
  return length < sites && (length == shortened(sites / 2) || length == shortened(3 * sites / 4));
}

}  // namespace

Resolution resolution_of(const Point& point, double effort, bool stratified) {
  // A short chain plays too few rounds of roulette for their spread to be a fair error bar,
  // and has so few futures that most rules can follow them all.
  constexpr Position longest_without_roulette = 24;
  const Position sites = point.chain.sites;
  const double walkers = stratified && sites <= most_sites_of_few_rounds ? 1536 : 512;
  return {sites > longest_without_roulette ? 1e-3 / effort : 0,
          std::max(8.0, std::round(walkers * effort)), half_bits_per_attempt(facts_of(point)),
          stratified};
}

void put_law(Words& words, const ReplicaLaw& law) {
  put(words, law.energy);
  put(words, law.magnetization);
  put(words, law.shorter_energy);
  put(words, law.shorter_magnetization);
  put(words, law.longest_run);
}

ReplicaLaw take_law(WordReader& reader) {
  using Law = std::vector<double>;
  return {reader.take<Law>(), reader.take<Law>(), reader.take<std::vector<Law>>(),
          reader.take<std::vector<Law>>(), reader.take<double>()};
}

Sampler::Sampler(const Point& point, const Approach& approach, double effort, Bits128 key,
                 std::uint64_t replica)
    : sites_(point.chain.sites),
      key_(key),
      replica_(replica),
      bonds_(point.rule.site_kind == SiteKind::bond),
      resolution_(resolution_of(point, effort, approach.stratified)),
      growth_(approach.mirrored ? mirrored(point) : point, approach.stratified),
      population_(growth_, bonds_) {
  law_.stratified = approach.stratified;
}

int Sampler::channel() const { return static_cast<int>(stages_ % growth_.stages_per_site()); }

void Sampler::step() {
  Population& chains = copy_ ? *copy_ : population_;
  chains.grow(growth_, {channel(), sites_to_close_ > 0}, resolution_,
              Draws(key_, replica_, stages_));
  ++stages_;
  law_.grain = std::max(law_.grain, chains.usage().grain);
  if (growth_.bytes() > Growth::most_bytes) {
    std::vector<Shape*> live = population_.shapes();
    if (copy_) std::ranges::copy(copy_->shapes(), std::back_inserter(live));
    growth_.forget_all_but(live);
  }
  if (channel() == 0) end_site();
}

void Sampler::end_site() {
  if (sites_to_close_ > 0) {
    --sites_to_close_;
  } else {
    ++length_;
    law_.longest_run = std::max(law_.longest_run, population_.longest_run(growth_));
    if (length_ < sites_ && !is_shorter_length(length_, sites_)) return;
    sites_to_close_ = growth_.rule().overhang();
    if (length_ < sites_ && sites_to_close_ > 0) {
      population_.free_scratch();
      copy_ = population_;
    }
  }
  if (sites_to_close_ > 0) return;
  const Population& chains = copy_ ? *copy_ : population_;
  (done() ? law_.energy : law_.shorter_energy.emplace_back()) = chains.energy_law();
  (done() ? law_.magnetization : law_.shorter_magnetization.emplace_back()) =
      chains.magnetization_law();
  copy_.reset();
}

void Sampler::save(Words& words) {
  put(words, length_);
  put(words, stages_);
  put_law(words, law_);
  put(words, law_.grain);
  put(words, sites_to_close_);
  if (done()) return;
  population_.free_scratch();
  population_.save(words);
  if (copy_) copy_->save(words);
}

void Sampler::restore(WordReader& reader, bool is_format_1) {
  length_ = reader.take<Position>();
  stages_ = reader.take<std::uint32_t>();
  law_ = take_law(reader);
  law_.stratified = resolution_.stratified;
  if (!is_format_1) {
    law_.grain = reader.take<double>();
    sites_to_close_ = reader.take<int>();
  }
  WordReader::require(length_ >= 0 && length_ <= sites_ && sites_to_close_ >= 0 &&
                      sites_to_close_ <= growth_.rule().overhang());
  if (done()) return;
  const Position begun = length_ + (sites_to_close_ == 0 && channel() > 0 ? 1 : 0);
  population_ = Population(growth_, bonds_, begun, reader);
  if (sites_to_close_ > 0 && length_ < sites_) copy_.emplace(growth_, bonds_, begun, reader);
}

}  // namespace spinjam::rare_events
