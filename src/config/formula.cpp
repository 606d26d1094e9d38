#include "formula.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <muParser.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "spinjam/config/yaml_scalar.hpp"
#include "spinjam/model/elementary.hpp"
#include "spinjam/model/error.hpp"

namespace spinjam::config {
namespace {

constexpr std::size_t longest_formula = 1000;
constexpr int deepest_formula = 32;
constexpr double undefined = std::numeric_limits<double>::quiet_NaN();
constexpr double infinite = std::numeric_limits<double>::infinity();

constexpr std::array<std::string_view, 9> function_names = {
    "exp", "log", "sqrt", "tanh", "abs", "min", "max", "heat_bath", "metropolis"};

double exp_of(double x) { return std::isnan(x) ? x : portable_exp(x); }

double log_of(double x) {
  if (!(x > 0)) return x == 0 ? -infinite : undefined;
  if (std::isinf(x)) return x;
  return std::isnormal(x) ? portable_log(x) : portable_log(x * 0x1p64) - portable_log(0x1p64);
}

/// Whole powers are made by squaring, so that 2^3 is 8 exactly.
double power_of(double base, double exponent) {
  if (exponent != std::floor(exponent) || std::abs(exponent) > 0x1p53) {
    return exp_of(exponent * log_of(base));
  }
  double power = 1;
  for (auto left = static_cast<std::uint64_t>(std::abs(exponent)); left > 0; left /= 2) {
    if (left % 2 == 1) power *= base;
    base *= base;
  }
  return exponent < 0 ? 1 / power : power;
}

/// Near 0, where the exponentials would cancel, by Lambert's continued fraction.
double tanh_of(double x) {
  if (!(std::abs(x) < 1)) return std::copysign(1 - 2 / (exp_of(2 * std::abs(x)) + 1), x);
  double rest = 21;
  for (int odd = 19; odd > 0; odd -= 2) rest = odd + x * x / rest;
  return x / rest;
}

/// dE / T, with the limit T -> 0 taken at fixed dE.
double in_units_of(double rise, double temperature) {
  if (!(temperature >= 0)) return undefined;
  return rise == 0 ? 0 : rise / (temperature + 0.0);
}

double heat_bath(double rise, double temperature) {
  return 1 / (1 + exp_of(in_units_of(rise, temperature)));
}

double metropolis(double rise, double temperature) {
  return std::min(exp_of(-in_units_of(rise, temperature)), 1.0);
}

/// The least of some values if `sign` is 1, and the greatest if it is -1.
template <int sign>
double extreme_of(const double* values, int count) {
  double best = values[0];
  for (int i = 1; i < count; ++i) {
    if (std::isnan(values[i]) || sign * values[i] < sign * best) best = values[i];
  }
  return best;
}

template <class Operation>
double applied(double a, double b) {
  return Operation{}(a, b);
}

void define_operations(mu::Parser& parser) {
  parser.ClearFun();
  parser.ClearConst();
  parser.EnableOptimizer(false);  // It would regroup sums and products.
  parser.EnableBuiltInOprt(false);
  parser.DefineOprt("||", applied<std::logical_or<>>, mu::prLOR);
  parser.DefineOprt("&&", applied<std::logical_and<>>, mu::prLAND);
  parser.DefineOprt("<", applied<std::less<>>, mu::prCMP);
  parser.DefineOprt(">", applied<std::greater<>>, mu::prCMP);
  parser.DefineOprt("<=", applied<std::less_equal<>>, mu::prCMP);
  parser.DefineOprt(">=", applied<std::greater_equal<>>, mu::prCMP);
  parser.DefineOprt("==", applied<std::equal_to<>>, mu::prCMP);
  parser.DefineOprt("!=", applied<std::not_equal_to<>>, mu::prCMP);
  parser.DefineOprt("+", applied<std::plus<>>, mu::prADD_SUB);
  parser.DefineOprt("-", applied<std::minus<>>, mu::prADD_SUB);
  parser.DefineOprt("*", applied<std::multiplies<>>, mu::prMUL_DIV);
  parser.DefineOprt("/", applied<std::divides<>>, mu::prMUL_DIV);
  parser.DefineOprt("^", power_of, mu::prPOW, mu::oaRIGHT);
  parser.DefineFun("exp", exp_of);
  parser.DefineFun("log", log_of);
  parser.DefineFun(
      "sqrt", +[](double x) { return std::sqrt(x); });
  parser.DefineFun("tanh", tanh_of);
  parser.DefineFun(
      "abs", +[](double x) { return std::abs(x); });
  parser.DefineFun("min", extreme_of<1>);
  parser.DefineFun("max", extreme_of<-1>);
  parser.DefineFun("heat_bath", heat_bath);
  parser.DefineFun("metropolis", metropolis);
}

void check_size(const std::string& text) {
  if (text.size() > longest_formula) {
    throw InputError(fmt::format("the formula is too long, with {} characters; use at most {}",
                                 text.size(), longest_formula));
  }
  for (int depth = 0; const char letter : text) {
    depth += letter == '(' ? 1 : letter == ')' ? -1 : 0;
    if (depth <= deepest_formula) continue;
    throw InputError(
        fmt::format("the formula is too deep; nest at most {} pairs of brackets", deepest_formula));
  }
}

[[noreturn]] void refuse_formula(const std::string& text, const std::string& fault) {
  const bool has_stars = text.find("**") != std::string::npos;
  throw InputError(fmt::format(
      "\"{}\" is not a number or a formula: {}; {}", yaml::excerpt(text), fault,
      has_stars ? "write a power as a^b"
                : fmt::format("use + - * / ^, comparisons, &&, ||, ? : and the functions {}",
                              fmt::join(function_names, ", "))));
}

std::string fault_in(const std::string& text, const mu::ParserError& error) {
  switch (error.GetCode()) {
    case mu::ecUNEXPECTED_EOF:
    case mu::ecEMPTY_EXPRESSION:
      return "it ends too soon";
    case mu::ecMISSING_PARENS:
      return "a bracket is never closed";
    case mu::ecMISSING_ELSE_CLAUSE:
    case mu::ecMISPLACED_COLON:
      return "a ? and its : do not match";
    case mu::ecTOO_MANY_PARAMS:
    case mu::ecTOO_FEW_PARAMS:
      return fmt::format("{} has the wrong number of arguments", error.GetToken());
    default:
      return fmt::format("it cannot be read near character {}",
                         std::clamp<long>(error.GetPos() + 1L, 1, std::ssize(text)));
  }
}

}  // namespace

struct Formula::Parsed {
  mu::Parser parser;
  std::vector<double> values;  // of the names, where the parser looks for them
};

Formula::Formula(std::string text) : text_(std::move(text)), parsed_(std::make_shared<Parsed>()) {
  check_size(text_);
  std::ranges::replace_if(text_, yaml::is_control, ' ');
  text_ = std::string(yaml::trimmed(text_));
  if (std::ranges::any_of(text_,
                          [](char letter) { return letter == '"' || (letter & 0x80) != 0; })) {
    refuse_formula(text_, "it has a quotation mark, or a letter that is not ASCII");
  }
  mu::Parser& parser = parsed_->parser;
  try {
    define_operations(parser);
    parser.SetExpr(text_);
    for (const auto& variable : parser.GetUsedVar()) names_.push_back(variable.first);
    parsed_->values.resize(names_.size());
    for (std::size_t i = 0; i < names_.size(); ++i) {
      if (is_function(names_[i]))
        refuse_formula(text_, "a ( must follow " + names_[i] + " at once");
      parser.DefineVar(names_[i], &parsed_->values[i]);
    }
    parser.Eval();
  } catch (const mu::ParserError& error) {
    refuse_formula(text_, text_.empty() ? "it is empty" : fault_in(text_, error));
  }
  if (parser.GetNumResults() != 1) {
    refuse_formula(text_, "it has a comma outside a function, where a decimal point may be meant");
  }
}

bool Formula::uses(std::string_view name) const { return std::ranges::count(names_, name) > 0; }

double Formula::operator()(const Parameters& values) const {
  for (std::size_t i = 0; i < names_.size(); ++i) parsed_->values[i] = values.at(names_[i]);
  return parsed_->parser.Eval() + 0.0;  // -0 becomes 0
}

bool Formula::is_function(std::string_view name) {
  return std::ranges::count(function_names, name) > 0;
}

}  // namespace spinjam::config
