#include "random_config.hpp"

#include <fmt/ranges.h>

#include <algorithm>
#include <cmath>

#include "spinjam/model/elementary.hpp"
#include "support/event_trials.hpp"
#include "support/lattices.hpp"
#include "support/rules.hpp"

namespace spinjam::calibration {

int RandomConfig::whole(int low, int high) { return testing::pick(random_, low, high); }

double RandomConfig::between(double low, double high) {
  return low * portable_exp(whole(0, 1000) / 1000.0 * portable_log(high / low));
}

long RandomConfig::count_between(double low, double high) {
  return std::lround(between(low, high));
}

void RandomConfig::set_sites(long sites) {
  length_ = sites;
  set("sites", sites);
}

void RandomConfig::set_lattice(const char* kind, long length, long width) {
  length_ = length;
  set("lattice", kind);
  set("length", length);
  set("width", width);
  set_boundary();
  if (one_in(3)) set("sides", one_of({"open", "periodic"}));
}

void RandomConfig::set_torus(long side) {
  length_ = side;
  set("lattice", "square");
  set("width", side);
  set("boundary", "periodic");
}

void RandomConfig::set_common_model() {
  set("model", one_of({"cic", "glauber", "kawasaki", "glauber", "kawasaki", "{rods: 3}"}));
}

void RandomConfig::set_moves(const std::vector<Move>& moves, double widest_spread,
                             const std::string& more) {
  const double spread = one_in(3) ? 1 : between(2, widest_spread);
  const double fastest = one_in(2) || widest_spread < 1e6 ? 1 : between(1e-3, 1e3);
  std::vector<std::string> texts;
  for (const Move& move : moves) {
    const double rate = texts.empty() ? fastest : fastest / between(1, spread);
    texts.push_back(fmt::format("{{from: {}, to: {}, rate: {:.2g}, unless: [{}]}}", move.from,
                                move.to, rate, fmt::join(move.unless, ", ")));
  }
  const char* beyond = one_of({"empty", "occupied"});
  set("model",
      fmt::format("{{moves: [{}], beyond_ends: {}{}}}", fmt::join(texts, ", "), beyond, more));
}

void RandomConfig::set_random_rule(double widest_spread) {
  const Rule rule = testing::random_rule(random_, one_in(4) ? 9 : 4);
  set_moves(rule.moves, widest_spread,
            rule.site_kind == SiteKind::bond ? ", sites_are: bonds" : "");
}

const char* RandomConfig::set_particles(int largest) {
  const std::string particle = one_of({"rods", "rods", "squares", "blockade"});
  const long size = count_between(2, largest);
  set("model", fmt::format("{{{}: {}}}", particle, particle == "blockade" ? size / 2 : size));
  return particle == "squares" ? "square" : one_of({"square", "triangular"});
}

void RandomConfig::set_random_lattice_rule() {
  std::vector<Move> moves(whole(1, 3));
  for (Move& move : moves) move = testing::random_lattice_move(random_, {whole(1, 4), whole(1, 3)});
  set_moves(moves, 1e6, moves.size() == 1 && one_in(2) ? ", orientations: all" : "");
}

void RandomConfig::set_thermal_model(double coldest) {
  const std::string model = one_of({"cic", "glauber", "kawasaki"});
  set("model", model);
  if (model == "cic") {
    set("asymmetry", one_of({0.0, 0.5}));
  } else {
    set("diffusion", one_of({0.5, 0.5, 1.0, 0.05}));
  }
  if (model == "cic" || one_in(2)) set_real("temperature", between(coldest, 3));
}

void RandomConfig::set_random_local_rule(int widest_y) {
  const bool only_fills = one_in(4);
  std::vector<Move> moves(whole(1, 4));
  for (Move& move : moves) {
    move = testing::random_local_move(random_, {whole(1, 4), whole(1, widest_y)}, only_fills);
  }
  set_moves(moves, 1e4, "");
}

void RandomConfig::set_contact_process(double rate) {
  set("model", fmt::format("{{moves: [{{from: xo, to: xx, rate: {:.3g}}}, {{from: x, to: o}}], "
                           "orientations: all, beyond_ends: empty}}",
                           rate));
}

void RandomConfig::set_voter_model() {
  set("model",
      "{moves: [{from: ox, to: oo, rate: 0.25}, {from: ox, to: xx, rate: 0.25}], "
      "orientations: all}");
}

void RandomConfig::set_p() {
  const double small = between(1e-6, 0.1);
  const double middle = whole(1, 9) / 10.0;
  set("p", fmt::format("{:.7g}", one_of({small, 1 - small, 1.0, middle, middle})));
}

void RandomConfig::set_pattern() {
  const long runs = count_between(1, 12);
  const double longest = one_in(4) ? 300 : 6;
  std::string pattern;
  for (long run = 0; run < runs; ++run) {
    pattern.append(count_between(1, longest), 'o');
    pattern.append(count_between(1, longest / 2), 'x');
  }
  set("initial", pattern.substr(0, 4096));
}

void RandomConfig::set_tapping(const char* tap, double most_cycles) {
  const double chance = one_in(6) ? one_of({0.5, 0.9, 1.0}) : between(1e-3, 0.5);
  set("tapping", fmt::format("{{flip_probability: {:.2g}, cycles: {}, tap: {}}}", chance,
                             count_between(4, most_cycles), tap));
}

std::string RandomConfig::local_counts(bool is_modest) {
  const long distance = count_between(1, is_modest ? 8 : 100);
  const long length = count_between(1, is_modest ? 3 : 12);
  const long window = std::min(count_between(1, is_modest ? 16 : 1000), length_);
  return fmt::format(
      "jamming_time: true, moves: true, profile: {}, correlations: {}, clusters: {}, "
      "number_variance: [{}]",
      length_ <= 64, distance, length, window);
}

void RandomConfig::set_measure(bool is_modest) {
  const double early = is_modest ? 0.5 : between(1e-5, 1);
  set("measure", fmt::format("{{times: [{:.2g}, 2], {}}}", early, local_counts(is_modest)));
}

void RandomConfig::set_measure_until(double until, bool is_modest) {
  const double early = until * (is_modest ? 0.2 : between(1e-4, 0.5));
  set_real("until", until);
  set("measure", fmt::format("{{times: [{:.2g}, {:.2g}], relaxation: true, {}}}", early, until,
                             local_counts(is_modest)));
}

Trial RandomConfig::trial() const { return {fmt::format("{{{}}}", fmt::join(keys_, ", "))}; }

}  // namespace spinjam::calibration
