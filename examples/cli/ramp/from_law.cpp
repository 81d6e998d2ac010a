#include <string>
#include <variant>
#include <vector>

#include "cli/ramp/request.hpp"

namespace headroom::cli {
namespace {

using Changes =
    std::variant<math::LaplaceMixture<>, math::AsymmetricLaplace<>, math::Normal<>, math::StudentT<>>;

void check_pair(const std::vector<double>& numbers, std::string_view flag) {
  if (numbers.size() != 2)
    throw InvalidArgument(concat("the length of ", flag, " is ", numbers.size(), ", but must be 2"));
}

Changes law_of_changes(const RampRequest& request, const Context& context) {
  int laws = 0;
  for (const char* flag : {"--laplace", "--asymmetric-laplace", "--normal", "--student-t"})
    laws += context.given(flag) ? 1 : 0;
  if (laws != 1) {
    throw InvalidArgument(
        "give a FILE, or exactly one of --laplace, --asymmetric-laplace, --normal and --student-t");
  }
  if (request.normal) return math::Normal<>{.sigma = *request.normal};
  if (!request.student_t.empty()) {
    check_pair(request.student_t, "--student-t");
    return math::StudentT<>{.degrees_of_freedom = request.student_t[0], .scale = request.student_t[1]};
  }
  if (!request.asymmetric_laplace.empty()) {
    check_pair(request.asymmetric_laplace, "--asymmetric-laplace");
    return math::AsymmetricLaplace<>{request.asymmetric_laplace[0], request.asymmetric_laplace[1]};
  }
  const std::size_t terms = request.laplace.size();
  if (request.weights.empty()) {
    return math::LaplaceMixture<>{std::vector<double>(terms, 1 / static_cast<double>(terms)),
                                  request.laplace};
  }
  if (request.weights.size() != terms) {
    throw InvalidArgument(concat("the length of --weights is ", request.weights.size(), ", but must be ",
                                 terms, ", one for each rate of --laplace"));
  }
  return math::LaplaceMixture<>{request.weights, request.laplace};
}

std::string choose_method(const RampRequest& request, const Context& context) {
  const bool has_closed_form = !request.normal && request.student_t.empty();
  std::string method = request.method;
  if (method.empty()) method = request.order ? "neumann" : has_closed_form ? "exact" : "nystrom";
  if (method == "exact" && !has_closed_form) {
    throw InvalidArgument("--method is exact, but must be nystrom or simulate: this law has no closed form");
  }
  if (method == "neumann" && request.laplace.size() != 1) {
    throw InvalidArgument("--method is neumann, which needs --laplace with a single rate");
  }
  const std::string when = "with --method " + method;
  if (method != "neumann") context.refuse({"--order"}, when);
  if (method != "simulate") context.refuse({"--steps", "--lag"}, when);
  if (method == "exact" || method == "simulate") context.refuse({"--tolerance"}, when);
  if (request.lag_hours) context.require({"--step"}, "with --lag");
  return method;
}

double limit_a_step(const RampRequest& request, const Context& context, Answer& answer) {
  const ramp::Limit<> limit = limit_of(request);
  if (limit.interval_hours == 0) return *limit.down;
  context.require({"--step"}, "to turn a rate in --limit into power a step");
  const double amount = *limit.down * *request.record.read.repair.step_hours / limit.interval_hours;
  answer.notes.push_back(concat("The limit is applied pro rata, as ", figure(amount), " a step."));
  return amount;
}

template <class Law>
ramp::StationaryLaw<> solve_law(const Law& changes, double limit, const std::string& method,
                                const RampRequest& request, const Context& context) {
  if (method == "nystrom") {
    return ramp::nystrom(changes, limit,
                         {.tolerance = request.tolerance, .progress = context.progress("Solving")});
  }
  if (method == "neumann") {
    ramp::NeumannOptions<> options{.order = request.order, .progress = context.progress("Summing")};
    options.tolerance = request.tolerance.value_or(options.tolerance);
    return ramp::neumann(math::Laplace<>{request.laplace[0]}, limit, options);
  }
  if (method == "exact") return ramp::stationary(changes, limit);
  ramp::SyntheticOptions<> plant{.steps = request.steps,
                                 .rated = request.rated,
                                 .seed = context.seed,
                                 .progress = context.progress("Simulating")};
  plant.step_hours = request.record.read.repair.step_hours.value_or(plant.step_hours);
  return ramp::simulate(changes, limit, {.plant = plant, .lag_hours = request.lag_hours.value_or(0)});
}

void add_law(const ramp::StationaryLaw<>& law, double limit, const std::string& method, double level,
             Answer& answer) {
  const double power = law.quantile(level);
  Table table{.rows = {{"Power", power},
                       {"Battery idle", percent(law.idle())},
                       {"Mean power", is_finite(law.mean()) ? figure(law.mean()) : "infinite"},
                       {"Method", method}}};
  answer.json["idle"] = law.idle();
  answer.json["mean"] = finite_or_null(law.mean());
  answer.json["power"] = power;
  answer.json["limit"] = limit;
  answer.json["level"] = level;
  answer.json["method"] = method;
  answer.json["error"] = law.error;
  answer.json["status"] = to_string(law.status);
  if (method != "exact") {
    const bool series = method == "neumann";
    const bool mesh = method == "nystrom";
    answer.json[series ? "order" : mesh ? "nodes" : "steps"] = law.work;
    table.rows.push_back({series ? "Order" : mesh ? "Nodes" : "Steps", law.work});
    table.rows.push_back({series ? "Error in a probability, at most"
                          : mesh ? "Error in a probability, about"
                                 : "Standard error of a probability",
                          figure(law.error, 2)});
  }
  answer.tables.push_back(table);
  answer.warn(law.warnings);
  answer.met = law.status == Status::converged;
}

}  // namespace

Answer answer_for_law(const RampRequest& request, Context& context) {
  refuse_record_options(context, "without a FILE", "--step");
  const Changes changes = law_of_changes(request, context);
  const std::string method = choose_method(request, context);
  if (request.rated && method != "simulate" && !(request.limit && request.limit->is_share)) {
    context.refuse({"--rated"}, "to a law, unless --limit is a share of it or --method is simulate");
  }
  const std::string& unit = request.record.power_unit;
  Answer answer;
  note_missing_unit(answer, unit);
  std::optional<double> tightest;
  if (request.power) {
    context.refuse({"--method", "--order", "--tolerance"}, "with --power");
    tightest = std::visit(
        [&](const auto& law) { return ramp::tightest_limit(law, *request.power, request.level); }, changes);
    answer.json["tightest_limit"] = *tightest;
    std::string& sentence = request.limit ? answer.notes.emplace_back() : answer.headline;
    sentence = concat("The tightest limit that an inverter of ", figure(*request.power, unit), " holds on ",
                      percent(request.level), " of steps is ", figure(*tightest, unit), " a step.");
  }
  const double limit = request.limit ? limit_a_step(request, context, answer) : *tightest;
  if (limit == 0) return answer;

  const auto law =
      std::visit([&](const auto& each) { return solve_law(each, limit, method, request, context); }, changes);
  add_law(law, limit, method, request.level, answer);
  if (request.limit) {
    answer.headline =
        concat("An inverter of ", figure(law.quantile(request.level), unit), " holds falls to ",
               figure(limit, unit), " a step on all but ", percent(1 - request.level), " of steps.");
  }
  if (request.power) {
    answer.json["miss_rate"] = law.tail(*request.power);
    answer.tables.back().rows.push_back({"Steps missed by --power", percent(law.tail(*request.power))});
  }
  if (context.wants_plots) answer.plots.push_back(law_tail_plot(law, method, unit, request.level));
  if (method == "neumann") {
    const auto rule = ramp::hand_rule(math::Laplace<>{request.laplace[0]}, limit, law.work, request.level);
    answer.json["exact_power"] = rule.exact_power;
    answer.json["shortfall"] = rule.shortfall;
    answer.tables.back().rows.push_back({"Exact power", rule.exact_power});
    if (rule.shortfall > 1e-4) {
      answer.headline = concat("At order ", law.work, " the series rates the inverter at ",
                               figure(rule.power, unit), ", which is ", percent(rule.shortfall),
                               " short of the ", figure(rule.exact_power, unit), " needed.");
    }
  }
  if (!answer.met) answer.headline = "The solver did not converge; do not rely on this. " + answer.headline;
  answer.notes.emplace_back(
      "This takes the changes to be independent. Real ones cluster and need several times more: give a "
      "record if you have one.");
  return answer;
}

}  // namespace headroom::cli
