#pragma once

#include <fmt/format.h>

#include <random>
#include <string>
#include <vector>

#include "spinjam/model/rule.hpp"
#include "trial.hpp"

namespace spinjam::calibration {

/// A config under construction, whose keys are drawn one by one. Give each draw a statement of its
/// own, since the order in which a call's arguments are evaluated differs between compilers.
class RandomConfig {
 public:
  explicit RandomConfig(std::mt19937_64& random) : random_(random) {}

  int whole(int low, int high);
  bool one_in(int cases) { return whole(1, cases) == 1; }
  /// With a uniform logarithm.
  double between(double low, double high);
  long count_between(double low, double high);
  template <class T>
  T one_of(std::initializer_list<T> choices) {
    return choices.begin()[whole(0, static_cast<int>(choices.size()) - 1)];
  }

  void set(const char* key, const auto& value) {
    keys_.push_back(fmt::format("{}: {}", key, value));
  }
  /// With two digits.
  void set_real(const char* key, double value) { set(key, fmt::format("{:.2g}", value)); }

  void set_boundary() { set("boundary", one_of({"open", "periodic"})); }
  void set_samples() { set("samples", one_in(5) ? 1 : count_between(1.5, one_in(2) ? 30 : 1000)); }
  void set_sites(long sites);
  void set_any_sites() { set_sites(count_between(2, one_of({12.0, 1e3, 1e4, 1e6}))); }
  void set_lattice(const char* kind, long length, long width);
  /// A periodic square.
  void set_torus(long side);

  void set_common_model();
  /// A chain's rule whose moves stay blocked. Its rates are equal, or spread by up to that factor.
  void set_random_rule(double widest_spread = 1e12);
  void set_model() { one_in(2) ? set_common_model() : set_random_rule(); }
  /// Rods, squares or a blockade. Gives a lattice that suits them.
  const char* set_particles(int largest);
  void set_random_lattice_rule();
  /// A built-in model with a temperature, or diffusion, or both.
  void set_thermal_model(double coldest);
  /// A rule whose moves need, fill and empty any sites.
  void set_random_local_rule(int widest_y);

  /// The contact process, in which an occupied site fills each of its neighbours at that rate.
  void set_contact_process(double rate);
  void set_voter_model();

  void set_p();
  void set_pattern();
  void set_start() { one_in(4) ? set_pattern() : set_p(); }
  void set_tapping(const char* tap, double most_cycles = 2000);

  /// All local counts, and the jamming time. It comes after the size.
  void set_measure(bool is_modest = false);
  /// The same and relaxation, for a run that ends at `until`.
  void set_measure_until(double until, bool is_modest = false);

  [[nodiscard]] Trial trial() const;

 private:
  void set_moves(const std::vector<Move>& moves, double widest_spread, const std::string& more);
  std::string local_counts(bool is_modest);

  std::mt19937_64& random_;
  std::vector<std::string> keys_;
  long length_ = 1;
};

}  // namespace spinjam::calibration
