#pragma once

#include <map>
#include <string>
#include <string_view>
#include <vector>

#include "spinjam/model/lattice.hpp"
#include "spinjam/model/rate_table.hpp"

namespace spinjam {

/// The most sites that a pattern spans along either axis: 32 on each side of a central one.
inline constexpr int widest_pattern = 65;

/// Where a move may be made: anywhere, or only where its `from` touches that open end.
enum class Placement { anywhere, left, right };

/// One kind of move, in the notation of a config. In a pattern, `o` is an empty site, `x` an
/// occupied one and `.` any. Letters run along x, and `/` starts the next y. All patterns of a
/// move have one shape.
struct Move {
  std::string from;                      ///< What the move needs.
  std::string to;                        ///< What it leaves. A `.` leaves the site as it is.
  double rate = 1;                       ///< With a table of `rates`, the largest of them.
  std::vector<std::string> unless = {};  ///< The move is blocked while any of these matches.

  /// The rate by the neighbours of the sites that change, in their order in the patterns.
  RateTable rates = {};
  std::string formula =
      {};                 ///< From which the rates were made, if they were not typed as a number.
  std::string name = {};  ///< Moves of one name are counted together.
  Placement at = Placement::anywhere;
  std::vector<LatticeKind> lattices = {};  ///< If there are any, it is made on no other.
  int image_of = -1;                       ///< The typed move that was turned to give this one.

  [[nodiscard]] bool belongs_to(LatticeKind lattice) const {
    return lattices.empty() || std::ranges::count(lattices, lattice) > 0;
  }

  bool operator==(const Move&) const = default;
};

/// What a site stands for. This sets the magnetization and what a tap flips; the moves ignore it.
enum class SiteKind {
  spin,  ///< A spin, down if empty: the CIC and users' rules.
  bond,  ///< The bond between two spins, unsatisfied if empty: the ferromagnets.
};

/// What a move sees past an open edge. No move changes a site there. An `absent` site is no
/// neighbour, and matches neither an `o` nor an `x`.
enum class Beyond { occupied, empty, absent };

/// A rule's energy per site: -(coupling * sum of s s' over neighbours + field * sum of s) / N, with
/// s = 1 at an occupied site and -1 at an empty one. It is only measured; the moves ignore it.
struct Hamiltonian {
  double coupling = 0;
  double field = 1;

  /// Whether it is -1 + 2 k / N for k empty sites, as in the three chains.
  [[nodiscard]] bool counts_empty_sites() const { return coupling == 0 && field == 1; }

  bool operator==(const Hamiltonian&) const = default;
};

/// The models of adsorption that a config can name with a size, as in `{rods: 2}`.
enum class Particle { none, rods, squares, blockade };

/// The settings from which a rule's moves were made, so that a config can be written back as it
/// was typed. Engines ignore them: the moves say all.
struct RuleOrigin {
  Particle particle = Particle::none;
  int size = 0;  ///< Of the particle.
  /// With `orientations: all`, how many of the first moves were typed. The rest are their images.
  std::size_t typed_moves = 0;
  double temperature = 0;
  double diffusion = 0;

  bool is_named = false;  ///< Given by the name of one of the files in models/.
  /// Formulas other than rates, as typed, by their keys under `model`: "energy.field" and so on.
  std::map<std::string, std::string, std::less<>> formulas = {};

  bool operator==(const RuleOrigin&) const = default;
};

/// A dynamics as it is typed: moves that happen at every position, each at its own rate. What they
/// mean is asked of a CompiledRule.
struct Rule {
  std::string name;
#ifdef SPINJAM_COMPILED_RULES_ONLY  // as in all of spinjam's folders but those that own the typed
                                    // form
 private:
#endif
  std::vector<Move> moves = {};

 public:
  SiteKind site_kind = SiteKind::spin;
  Beyond beyond_ends = Beyond::occupied;
  RuleOrigin origin = {};
  Hamiltonian energy = {};

  /// Whether some move can empty a site. The dynamics may then go on for ever.
  [[nodiscard]] bool empties_sites() const;
  /// Whether sites only fill, each move has one rate wherever it fits, and a move once blocked
  /// stays blocked, so that it has one chance. Bit-parallel kernels, rare events and the a priori
  /// ensembles need that.
  [[nodiscard]] bool stays_blocked() const;

  bool operator==(const Rule&) const = default;
};

/// The constrained Ising chain: `oo` becomes `ox` at rate a, and `xo` at rate 1 - a.
Rule cic(double asymmetry = 0.5);
/// Constrained Glauber dynamics: `oo` becomes `xx`.
Rule glauber();
/// Constrained Kawasaki dynamics: `ooo` becomes `xox`.
Rule kawasaki();
/// One of those three chains of the paper. Their names are taken: no other rule may have one.
struct PaperModel {
  std::string_view name;
  Rule (*rule)(double asymmetry);
  bool has_asymmetry;
  double released_energy;  ///< By each of its moves.
  /// Two patterns that turn into each other with no change of energy, if it has such `diffusion`.
  std::string_view hop_left;
  std::string_view hop_right;

  [[nodiscard]] bool has_diffusion() const { return !hop_left.empty(); }
};

/// The model of that name, or null.
const PaperModel* paper_model(std::string_view name);

/// The a of a CIC.
double asymmetry_of(const Rule& cic);

/// One of those three with its moves also reversed, by detailed balance at that temperature, and
/// for a ferromagnet with the moves that keep the energy, at the rate `diffusion`.
Rule at_temperature(const Rule& built_in, double temperature, double diffusion);

/// Throws InputError, with the reason and the fix, unless spinjam can run the move exactly.
void validate(const Move& move);

}  // namespace spinjam
