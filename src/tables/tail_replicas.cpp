#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <limits>
#include <numeric>
#include <utility>

#include "doubts.hpp"
#include "spinjam/model/channel.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/tables/tail_tables.hpp"
#include "tail_columns.hpp"

namespace spinjam {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// What rounding may add to a logarithm with each site, or to a mean.
constexpr double rounding = 1e-14;

double mean_of(const std::vector<double>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0) / static_cast<double>(values.size());
}

/// The jackknife's error, from the estimates that leave out one replica each.
double jackknife_error(const std::vector<double>& estimates, double student) {
  const double mean = mean_of(estimates);
  if (std::isinf(student) || std::isinf(mean)) return infinity;
  double squares = 0;
  for (const double estimate : estimates) squares += (estimate - mean) * (estimate - mean);
  return student * std::sqrt(squares * (1 - 1 / static_cast<double>(estimates.size())));
}

/// For each term, the sum of all the others, with no cancellation if one term dwarfs them.
std::vector<double> sums_of_others(const std::vector<double>& terms) {
  std::vector<double> sums(terms.size());
  std::exclusive_scan(terms.begin(), terms.end(), sums.begin(), 0.0);
  double after = 0;
  for (std::size_t i = terms.size(); i-- > 0; after += terms[i]) sums[i] += after;
  return sums;
}

/// A law's total weight, which is 1 only on average. Dividing by it takes out the noise that all
/// values share.
struct Total {
  double log = 0;
  std::vector<double> without;  ///< The fraction that is left without each replica.
};

Total total_of(const CountLaw& law) {
  const double top = std::ranges::max(law.log_weights);
  std::vector<double> parts(law.parts.front().size());
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    const double weight = portable_exp(law.log_weights[i] - top);
    for (std::size_t r = 0; r < parts.size(); ++r) parts[r] += weight * law.parts[i][r];
  }
  const double sum = std::accumulate(parts.begin(), parts.end(), 0.0);
  for (double& part : parts) part /= sum;
  return {top + portable_log(sum), sums_of_others(parts)};
}

/// Where one replica dominates, leaving it out shows by how far, which the variance of P cannot.
double log_error(const std::vector<double>& parts, const Total& total, double student) {
  std::vector<double> logs = sums_of_others(parts);
  for (std::size_t r = 0; r < logs.size(); ++r) {
    const double ratio = logs[r] / total.without[r];
    logs[r] = std::isnormal(ratio) ? portable_log(ratio) : -infinity;
  }
  return jackknife_error(logs, student);
}

/// What rounding may add to ln P. The sampler knows the chance of a move that shares its clock with
/// much faster ones only as a difference. Each use of that move costs ln P the log of its odds.
class Rounding {
 public:
  explicit Rounding(const Point& point) : sites_(static_cast<double>(point.chain.sites)) {
    for (const Channel& channel : channels_of(point.rule, point.chain)) {
      double before = 0;
      for (const Outcome& outcome : channel.outcomes) {
        odds_ = std::max(odds_, before / std::max(outcome.threshold - before, 1e-16));
        before = outcome.threshold;
      }
    }
  }

  double operator()(double log_probability) const {
    const double uses = std::abs(log_probability) / std::max(1.0, portable_log(odds_));
    return rounding * (sites_ - log_probability) + 2e-16 * odds_ * uses;
  }

 private:
  double sites_;
  double odds_ = 1;
};

void warn_of_disagreement(Tree& tree, const std::string& group, const std::string& axis,
                          const std::vector<std::int64_t>& values,
                          const std::vector<double>& effective, double replicas) {
  std::vector<std::int64_t> disputed;
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (effective[i] < 0.6 * replicas) disputed.push_back(values[i]);
  }
  tree.set_attribute(group, "replica_disagreement",
                     std::max(0.0, 1 - std::ranges::min(effective) / replicas));
  if (disputed.empty()) return;
  remark(
      tree, group, "warnings",
      fmt::format("The replicas disagree on {} of {} values, with {} from {} to {}. There ln P may "
                  "be too low by more than its error; raise effort.",
                  disputed.size(), values.size(), axis, disputed.front(), disputed.back()));
}

/// How the replicas of a point came by their laws.
struct Sampling {
  HardCases hard = {};  ///< That they met.
  double longest_run = 0;
  bool stratified = false;
  double grain = 0;
  std::size_t left_out = 0;  ///< Replicas of the plain roulette, beside the stratified ones.
};

void warn_of_hard_cases(Tree& tree, const std::string& group, const Sampling& sampling,
                        std::size_t doubted) {
  const std::string cause =
      sampling.hard.long_runs
          ? fmt::format("A far tail is made of moves in one strict order over up to {:.0f} sites",
                        sampling.longest_run)
          : "Some values need a slow move to come before a fast one";
  const char* fix = sampling.stratified
                        ? "Raise effort, or use fewer sites, or p of 0.8 or less."
                        : "Run it anew if it is from release 1.0, or else raise effort.";
  remark(tree, group, "warnings",
         fmt::format("{}, which every replica can miss. So {} values have an infinite error, and "
                     "their ln P is likely too low. {}",
                     cause, doubted, fix));
}

/// Widens the errors of the values whose branches the replicas may all have lost.
DoubtedRows allow_for_lost_branches(std::vector<double>& errors, const Point& point,
                                    const CountLaw& law, const std::vector<double>& effective,
                                    const Sampling& sampling) {
  if (!sampling.stratified && !sampling.hard.any()) return {};
  DoubtedRows doubts = doubts_about(law, effective, rare_order_limits(sampling.hard));
  if (sampling.stratified) {
    // A branch that weighs this much would have been kept by about one of the replicas.
    const double unseen = sampling.grain / static_cast<double>(law.parts.front().size());
    for (const std::size_t i : doubts.rows) errors[i] = std::max(errors[i], unseen);
    doubts = doubts_about(law, effective, unresolved_limits(point.chain.sites));
  }
  for (const std::size_t i : doubts.rows) errors[i] = infinity;
  return doubts;
}

/// Returns the densities at which the replicas' spread can be trusted.
DensityRange set_replica_distribution(Tree& tree, const Point& point, Quantity quantity,
                                      const CountLaw& law, const Sampling& sampling) {
  const bool energy = quantity == Quantity::energy;
  const std::size_t replicas = law.parts.front().size();
  const double student = student_factor(replicas);
  const Total total = total_of(law);
  const Rounding rounding_of(point);
  std::vector<std::int64_t> values;
  std::vector<double> logs;
  std::vector<double> errors;
  std::vector<double> effective;
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    const std::vector<double>& parts = law.parts[i];
    values.push_back(energy ? law.values[i] : 2 * law.values[i] - law.length);
    logs.push_back(law.log_weights[i] - total.log);
    errors.push_back(log_error(parts, total, student) + rounding_of(logs.back()));
    effective.push_back(1 / std::inner_product(parts.begin(), parts.end(), parts.begin(), 0.0));
  }
  const DoubtedRows doubts = allow_for_lost_branches(errors, point, law, effective, sampling);

  const std::string group = set_distribution(tree, quantity, values, logs, errors);
  tree.set_column(group + "/effective_samples", effective,
                  "How many equally weighted replicas the estimate is worth");
  remark(tree, group, "notes",
         "A value that is not listed was reached by no replica: it is impossible, or beyond this "
         "effort.");
  if (sampling.left_out > 0) {
    remark(tree, group, "notes",
           fmt::format("{} replicas from release 1.0 are left out, since they lose branches here.",
                       sampling.left_out));
  }
  if (replicas < 2) {
    remark(tree, group, "warnings", "One replica gives no error bars; raise replicas.");
  }
  warn_of_disagreement(tree, group, energy ? "empty sites" : "spin sums", values, effective,
                       static_cast<double>(replicas));
  if (!doubts.rows.empty()) warn_of_hard_cases(tree, group, sampling, doubts.rows.size());
  return doubts.trusted;
}

/// The functions that follow from a distribution inherit its infinite errors.
void warn_of_doubted_rows(Tree& tree) {
  for (const std::string group :
       {"rate_function", "magnetization_rate_function", "cumulant_generating_function"}) {
    if (std::ranges::count(tree.column<double>(group + "/error"), infinity) == 0) continue;
    remark(tree, group, "warnings",
           "Rows that rest on doubted values have an infinite error; raise effort and replicas.");
  }
}

Sampling sampling_of(const Point& point, std::span<const ReplicaLaw> replicas) {
  if (replicas.empty()) return {};
  Sampling sampling;
  sampling.stratified = std::ranges::all_of(replicas, &ReplicaLaw::stratified);
  const auto is_like_first = [&](const ReplicaLaw& law) {
    return law.energy == replicas.front().energy;
  };
  if (!sampling.stratified && std::ranges::all_of(replicas, is_like_first)) {
    return {};  // No roulette was played.
  }
  for (const ReplicaLaw& law : replicas) {
    sampling.longest_run = std::max(sampling.longest_run, law.longest_run);
    sampling.grain = std::max(sampling.grain, law.grain);
  }
  // The longest run of many replicas passes that of the one trial which chose the plain roulette.
  sampling.hard = hard_cases(point, sampling.longest_run / (sampling.stratified ? 1 : 1.25));
  return sampling;
}

struct MeanAndVariance {
  std::vector<double> means;  ///< Of -1 + 2 k / length: of all replicas, then without each.
  std::vector<double> scaled_variances;
};

MeanAndVariance moments_of(const CountLaw& law, std::size_t replicas) {
  const auto length = static_cast<double>(law.length);
  const auto top = std::ranges::max_element(law.log_weights);
  const std::int64_t origin = law.values[top - law.log_weights.begin()];
  std::vector<std::array<double, 3>> sums(replicas + 1);
  for (std::size_t i = 0; i < law.values.size(); ++i) {
    const double weight = portable_exp(law.log_weights[i] - *top);
    const auto k = static_cast<double>(law.values[i] - origin);
    for (std::size_t row = 0; row <= replicas; ++row) {
      const double own = weight * (row == 0 ? 1 : 1 - law.parts[i][row - 1]);
      sums[row] = {sums[row][0] + own, sums[row][1] + own * k, sums[row][2] + own * k * k};
    }
  }
  MeanAndVariance moments;
  for (const auto& [total, first, second] : sums) {
    const double mean = total > 0 ? first / total : infinity;
    moments.means.push_back(2 * (static_cast<double>(origin) + mean) / length - 1);
    moments.scaled_variances.push_back(total > 0 ? 4 * (second / total - mean * mean) / length
                                                 : infinity);
  }
  return moments;
}

/// The scalars of `offset` + `scale` times the quantity that the moments describe.
void set_scalars(Tree& tree, const std::string& group, const MeanAndVariance& moments,
                 double offset, double scale) {
  const double student = student_factor(moments.means.size() - 1);
  const auto error = [&](const std::vector<double>& estimates) {
    return jackknife_error({estimates.begin() + 1, estimates.end()}, student) + 100 * rounding;
  };
  tree.set_scalar(group + "/mean", offset + scale * moments.means.front(), "Mean of the " + group);
  tree.set_scalar(group + "/error", std::abs(scale) * error(moments.means),
                  "Statistical error of the mean");
  tree.set_scalar(group + "/scaled_variance", scale * scale * moments.scaled_variances.front(),
                  "Variance times the number of sites or spins");
  tree.set_scalar(group + "/scaled_variance_error", scale * scale * error(moments.scaled_variances),
                  "Statistical error of the scaled variance");
}

/// `magnetization/absolute` and `magnetization/binder`, from the law of the up spins.
void set_spin_sizes(Tree& tree, const CountLaw& law, std::size_t replicas) {
  const double top = std::ranges::max(law.log_weights);
  std::vector<double> absolute;  // of all replicas, then without each
  std::vector<double> binder;
  for (std::size_t row = 0; row <= replicas; ++row) {
    std::array<double, 5> powers{};
    for (std::size_t i = 0; i < law.values.size(); ++i) {
      const auto size = static_cast<double>(std::abs(2 * law.values[i] - law.length));
      double term =
          portable_exp(law.log_weights[i] - top) * (row == 0 ? 1 : 1 - law.parts[i][row - 1]);
      for (double& power : powers) power += std::exchange(term, term * size);
    }
    absolute.push_back(powers[0] > 0 ? powers[1] / powers[0] / static_cast<double>(law.length)
                                     : infinity);
    binder.push_back(powers[2] > 0 ? 1 - powers[4] / powers[2] * powers[0] / (3 * powers[2]) : 0);
  }
  const auto write = [&](const std::string& path, const std::vector<double>& estimates,
                         const char* description) {
    const double error =
        jackknife_error({estimates.begin() + 1, estimates.end()}, student_factor(replicas));
    tree.set_scalar(path, estimates.front(), description);
    tree.set_scalar(path + "_error", error + 100 * rounding, "Statistical error");
  };
  write("magnetization/absolute", absolute, "Mean size of the magnetization per spin");
  write("magnetization/binder", binder,
        "Binder's cumulant, 1 - <M^4> / 3 <M^2>^2; 0 if M is always 0");
}

/// The replicas' mean law at each length, shortest first.
std::vector<CountLaw> laws_of(std::span<const ReplicaLaw> replicas, Quantity quantity) {
  const bool energy = quantity == Quantity::energy;
  std::vector<std::vector<std::vector<double>>> by_length;
  for (const ReplicaLaw& replica : replicas) {
    auto own = energy ? replica.shorter_energy : replica.shorter_magnetization;
    own.push_back(energy ? replica.energy : replica.magnetization);
    if (by_length.empty()) by_length.resize(own.size());
    for (std::size_t i = 0; i < own.size(); ++i) {
      if (own.size() != by_length.size() ||
          (!by_length[i].empty() && by_length[i].front().size() != own[i].size())) {
        throw InputError("the rare-event replicas are of different chains; run them anew");
      }
      by_length[i].push_back(std::move(own[i]));
    }
  }
  std::vector<CountLaw> laws;
  for (const auto& same_length : by_length) laws.push_back(CountLaw::of_replicas(same_length));
  return laws;
}

}  // namespace

Tree rare_event_tables(const Point& point, std::span<const ReplicaLaw> replicas) {
  // A merged or resumed result of release 1.0 can hold replicas of both roulettes.
  const std::size_t all = replicas.size();
  const std::size_t count = std::ranges::count(replicas, true, &ReplicaLaw::stratified);
  std::vector<ReplicaLaw> stratified;
  if (count > 1 && count < all) {
    std::ranges::copy_if(replicas, std::back_inserter(stratified), &ReplicaLaw::stratified);
    replicas = stratified;
  }
  Sampling sampling = sampling_of(point, replicas);
  sampling.left_out = all - replicas.size();
  Tree tree;
  for (const Quantity quantity : {Quantity::energy, Quantity::magnetization}) {
    const bool energy = quantity == Quantity::energy;
    const std::vector<CountLaw> laws = laws_of(replicas, quantity);
    if (laws.empty() || laws.back().values.empty() ||
        laws.back().length != (energy ? point.chain.sites : point.spins())) {
      throw InputError("the rare-event replicas are not of this chain; run them anew");
    }
    const DensityRange trusted =
        set_replica_distribution(tree, point, quantity, laws.back(), sampling);
    set_rate_function(tree, point, quantity,
                      {laws, fmt::format("chains grown to {} sites", point.chain.sites),
                       edge_of(point, laws, false), trusted});
    const MeanAndVariance moments = moments_of(laws.back(), replicas.size());
    set_scalars(tree, energy ? "energy" : "magnetization", moments, 0, 1);
    if (energy) set_scalars(tree, "coverage", moments, 0.5, -0.5);
    if (!energy) set_spin_sizes(tree, laws.back(), replicas.size());
  }
  warn_of_doubted_rows(tree);
  return tree;
}

}  // namespace spinjam
