#include <string>
#include <string_view>

#include "cli/ramp/request.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {
namespace {

double limit_amount(const WrittenLimit& limit, const RampRequest& request, std::string_view flag) {
  if (!limit.is_share) return limit.amount;
  if (!request.rated)
    throw InvalidArgument(concat(flag, " is a share of the rating, so --rated is required"));
  return *ramp::share_of_rating(*request.rated, {.down = limit.amount}).down;
}

}  // namespace

WrittenLimit parse_limit(const std::string& text) {
  const std::size_t slash = text.find('/');
  std::string_view amount = std::string_view(text).substr(0, slash);
  const bool is_share = amount.ends_with('%');
  if (is_share) amount.remove_suffix(1);
  const double number = series::parse_number(amount).value_or(0);
  const std::string interval = slash == std::string::npos ? "step" : text.substr(slash + 1);
  // An interval needs its unit: "10/5" could mean anything.
  if (number <= 0 || interval.empty() || series::parse_number(interval)) {
    throw InvalidArgument("it must be positive, and written as 45, 10%, 2/min or 10%/10min");
  }
  return {is_share ? number / 100 : number, is_share,
          interval == "step" ? 0 : series::parse_duration(interval)};
}

ramp::Limit<> limit_of(const RampRequest& request) {
  const WrittenLimit written = request.limit.value_or(WrittenLimit{.amount = 1});
  const double amount = limit_amount(written, request, "--limit");
  ramp::Limit<> limit{.interval_hours = written.interval_hours};
  if (request.direction != "up") limit.down = amount;
  if (request.direction != "down") limit.up = amount;
  if (request.up_limit) {
    if (std::abs(request.up_limit->interval_hours - written.interval_hours) > 1e-9 * written.interval_hours) {
      throw InvalidArgument("--up-limit has another interval than --limit, but must have the same");
    }
    limit.up = limit_amount(*request.up_limit, request, "--up-limit");
  }
  return limit;
}

std::string describe(const ramp::Limit<>& limit, const std::string& unit) {
  const std::string interval =
      limit.interval_hours > 0 ? " in " + series::format_duration(limit.interval_hours) : " a step";
  if (limit.down == limit.up) return concat("rises and falls of ", figure(*limit.down, unit), interval);
  return concat(limit.down ? "falls of " + figure(*limit.down, unit) : "",
                limit.down && limit.up ? " and " : "", limit.up ? "rises of " + figure(*limit.up, unit) : "",
                interval);
}

}  // namespace headroom::cli
