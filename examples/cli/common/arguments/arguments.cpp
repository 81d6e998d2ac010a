#include "cli/common/arguments/arguments.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <stdexcept>
#include <utility>

#include "cli/common/answer/format.hpp"
#include "headroom/core/errors.hpp"
#include "headroom/series/parse.hpp"

namespace headroom::cli {

Argument& Argument::must_be(std::string wording, std::function<bool(double)> holds) {
  rules.emplace_back(std::move(wording), std::move(holds));
  return *this;
}

Argument& Argument::append(std::vector<std::string>& list, std::string entry) {
  list.push_back(std::move(entry));
  return *this;
}

Argument& Argument::positive() {
  return must_be("positive", [](double x) { return x > 0; });
}

Argument& Argument::non_negative() {
  return must_be("zero or positive", [](double x) { return x >= 0; });
}

Argument& Argument::probability() {
  takes_percent = true;
  return must_be("strictly between 0 and 1 (as in 0.05 or 5%)", [](double x) { return x > 0 && x < 1; });
}

Argument& Argument::share() {
  takes_percent = true;
  return must_be("between 0 and 1 (as in 0.9 or 90%)", [](double x) { return x >= 0 && x <= 1; });
}

Argument& Argument::efficiency() {
  takes_percent = true;
  return must_be("above 0 and at most 1 (as in 0.95 or 95%)", [](double x) { return x > 0 && x <= 1; });
}

Argument& Argument::between(double low, double high) {
  return must_be(concat("between ", to_text(low, 15), " and ", to_text(high, 15)),
                 [low, high](double x) { return x >= low && x <= high; });
}

void Argument::reject(const std::string& word, std::string_view rule) const {
  throw InvalidArgument(concat(given.size() > 1 ? "an entry of " : "", name, " is ",
                               word.empty() ? "empty" : word, ", but must be ", rule));
}

double Argument::meeting_rules(const std::string& word, double number) const {
  for (const auto& [wording, holds] : rules) {
    if (!holds(number)) reject(word, wording);
  }
  return number;
}

double Argument::to_number(const std::string& word) const {
  if (takes_infinity && (word == "inf" || word == "infinity")) {
    return meeting_rules(word, std::numeric_limits<double>::infinity());
  }
  const bool in_percent = takes_percent && word.ends_with('%');
  const std::optional<double> number =
      series::parse_number(word.substr(0, word.size() - (in_percent ? 1 : 0)));
  if (!number) {
    if (word.find(',') != std::string::npos) reject(word, "one number, with a point for its decimals");
    reject(word, takes_infinity ? "a number or inf" : "a finite number");
  }
  return meeting_rules(word, in_percent ? *number / 100 : *number);
}

long long Argument::to_integer(const std::string& word, long long least, long long most) const {
  long long whole = 0;
  const char* const end = word.data() + word.size();
  if (const auto read = std::from_chars(word.data(), end, whole); read.ec != std::errc() || read.ptr != end) {
    // Counts such as 1e6, as far as a double holds them exactly.
    const std::optional<double> number = series::parse_number(word);
    if (!number || *number != std::floor(*number)) reject(word, "a whole number");
    if (std::abs(meeting_rules(word, *number)) > 0x1p53) {
      reject(word, concat("written out in full, and between ", least, " and ", most));
    }
    whole = static_cast<long long>(*number);
  }
  meeting_rules(word, static_cast<double>(whole));
  if (whole < least) reject(word, concat("at least ", least));
  if (whole > most) reject(word, concat("at most ", most));
  return whole;
}

double Argument::to_hours(const std::string& word) const {
  double hours = 0;
  try {
    hours = series::parse_duration(word);
  } catch (const InvalidArgument&) {
    reject(word, "a positive time: hours, or a number and a unit such as 30s, 90min, 5h or 2d");
  }
  return meeting_rules(word, hours);
}

Argument& Arguments::declare(std::string_view usage, std::string_view help) {
  const std::string_view name = usage.substr(0, usage.find(' '));
  return all_.emplace_back(
      Argument{.name = std::string(name.substr(0, name.find_last_not_of('.') + 1)),
               .value_name = std::string(usage.substr(std::min(name.size() + 1, usage.size()))),
               .help = std::string(help),
               .section = section_});
}

Argument& Arguments::custom(std::string_view usage, std::function<void(const std::string&)> read,
                            std::string_view help) {
  Argument& argument = declare(usage, help);
  argument.store = [read = std::move(read)](const Argument& self, const std::string& word) {
    try {
      read(word);
    } catch (const InvalidArgument& error) {
      if (std::string_view(error.what()).starts_with(self.name)) throw;
      throw InvalidArgument(concat(self.name, ' ', word, ": ", error.what()));
    }
  };
  return argument;
}

bool Arguments::given(std::string_view name) const {
  const auto found = std::ranges::find(all_, name, &Argument::name);
  if (found == all_.end()) throw std::logic_error(concat(name, " is not declared"));
  return !found->given.empty();
}

void Arguments::store() const {
  for (const Argument& argument : all_) {
    if (argument.words == Argument::Words::one && argument.given.size() > 1) {
      throw InvalidArgument(concat(argument.name, " is given ", argument.given.size(), " times (",
                                   join(argument.given, ", "), "), but takes one value"));
    }
    for (const std::string& word : argument.given) {
      if (argument.file != Argument::File::none && word.empty()) argument.reject(word, "a file's name");
      if (!argument.choices.empty() && std::ranges::count(argument.choices, word) == 0) {
        argument.reject(word, "one of " + join(argument.choices, ", "));
      }
      argument.store(argument, word);
    }
  }
  for (const Argument& argument : all_) {
    const std::string& name = argument.name;
    if (argument.is_required && !given(name))
      throw InvalidArgument(concat(name, " is required (", argument.help, ')'));
    for (const std::string& other : argument.needed) {
      if (given(name) && !given(other)) throw InvalidArgument(concat(name, " needs ", other, " as well"));
    }
    for (const std::string& other : argument.excluded) {
      if (given(name) && given(other))
        throw InvalidArgument(concat("give ", name, " or ", other, ", not both"));
    }
  }
}

}  // namespace headroom::cli
