#pragma once

#include <concepts>
#include <deque>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "headroom/core/text.hpp"

namespace headroom::cli {

/// One flag, option or positional. The setters chain.
struct Argument {
  /// How many words it takes.
  enum class Words { none, one, comma_list, several };
  /// What the program does with the file that it names.
  enum class File { none, input, output };
  /// A condition on each number, and its wording after "must be".
  struct Rule {
    std::function<bool(double)> holds{};
    std::string wording{};
  };

  Argument& required();
  Argument& positive();
  Argument& non_negative();
  Argument& probability();  ///< Strictly between 0 and 1; "2%" reads as 0.02.
  Argument& share();        ///< From 0 to 1, ends included; "90%" reads as 0.9.
  Argument& efficiency();   ///< Above 0 and at most 1; "95%" reads as 0.95.
  Argument& between(double low, double high);
  Argument& must_be(std::string wording, std::function<bool(double)> holds);
  Argument& allow_infinity();  ///< Takes "inf" too.
  Argument& one_of(std::vector<std::string> allowed);
  Argument& needs(std::string other);
  Argument& excludes(std::string other);
  Argument& input_file();                  ///< No output of this run may replace it.
  Argument& output_file();                 ///< Refused before the command runs unless it can be written.
  Argument& default_is(std::string text);  ///< For --help, where the target's first value does not tell.

  /// `word` as a number that meets the rules. Throws InvalidArgument, as do the next three.
  double to_number(const std::string& word) const;
  long long to_integer(const std::string& word, long long least, long long most) const;
  double to_hours(const std::string& word) const;
  /// Throws "NAME is WORD, but must be RULE".
  [[noreturn]] void reject(const std::string& word, std::string_view rule) const;

  std::string name{};        ///< "--risk", or "FILE" for a positional.
  std::string value_name{};  ///< "D"
  std::string help{};
  std::string section{};
  std::string default_text{};
  Words words = Words::one;
  File file = File::none;
  bool is_required = false;
  bool takes_percent = false;
  bool takes_infinity = false;
  std::vector<Rule> rules{};
  std::vector<std::string> choices{};
  std::vector<std::string> needed{};
  std::vector<std::string> excluded{};
  std::function<void(const Argument&, const std::vector<std::string>&)> store{};
  std::vector<std::string> given{};  ///< The words on the command line; "true" for a flag.
};

/// The arguments of one command, each bound to a variable whose first value is its default.
///
/// A `usage` is "--risk D" for an option, "--deterministic" for a flag and "FILE" for a positional.
class Arguments {
 public:
  /// Binds a bool (a flag), a double, an integer or a std::string, or a std::optional or std::vector of the
  /// last three. Numbers in a list are separated by commas, texts by spaces; a list's flag may be repeated.
  template <class Target>
  Argument& add(std::string_view usage, Target& target, std::string_view help) {
    Argument& argument = declare(usage, help);
    bind(argument, target);
    return argument;
  }

  /// Binds a positive time in hours, given as a bare number of hours or with a unit: 90min, 5h, 2d.
  Argument& duration(std::string_view usage, double& hours, std::string_view help);
  Argument& duration(std::string_view usage, std::optional<double>& hours, std::string_view help);

  /// An option with a syntax of its own. The message of what `read` throws gains the flag and its value.
  Argument& custom(std::string_view usage, std::function<void(const std::string&)> read,
                   std::string_view help);

  /// Puts the arguments declared from here on under a heading in --help.
  void section(std::string_view heading) { section_ = heading; }

  /// Whether the command line holds "--risk" or "FILE".
  bool given(std::string_view name) const;

  /// Checks the words in each Argument::given and stores them in their targets.
  void store() const;

  std::deque<Argument>& all() { return all_; }
  const std::deque<Argument>& all() const { return all_; }

 private:
  using Words = std::vector<std::string>;

  Argument& declare(std::string_view usage, std::string_view help);

  template <class T>
  static T convert(const Argument& argument, const std::string& word) {
    if constexpr (std::integral<T>) {
      constexpr auto most = sizeof(T) < sizeof(long long)
                                ? static_cast<long long>(std::numeric_limits<T>::max())
                                : std::numeric_limits<long long>::max();
      return static_cast<T>(argument.to_integer(word, std::numeric_limits<T>::min(), most));
    } else if constexpr (std::floating_point<T>) {
      return argument.to_number(word);
    } else {
      return word;
    }
  }

  static void bind(Argument& argument, bool& target);

  template <Printable T>
  static void bind(Argument& argument, T& target) {
    if (target != T{}) argument.default_text = concat(target);
    argument.store = [&target](const Argument& self, const Words& words) {
      target = convert<T>(self, words[0]);
    };
  }

  template <Printable T>
  static void bind(Argument& argument, std::optional<T>& target) {
    argument.store = [&target](const Argument& self, const Words& words) {
      target = convert<T>(self, words[0]);
    };
  }

  template <Printable T>
  static void bind(Argument& argument, std::vector<T>& target) {
    argument.words = std::same_as<T, std::string> ? Argument::Words::several : Argument::Words::comma_list;
    argument.store = [&target](const Argument& self, const Words& words) {
      target.clear();
      for (const std::string& word : words) target.push_back(convert<T>(self, word));
    };
  }

  std::deque<Argument> all_;
  std::string section_ = "Options";
};

}  // namespace headroom::cli
