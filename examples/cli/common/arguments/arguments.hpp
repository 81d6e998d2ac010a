#pragma once

#include <algorithm>
#include <concepts>
#include <deque>
#include <functional>
#include <limits>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "headroom/core/text.hpp"

namespace headroom::cli {

/// One flag, option or positional. The setters chain.
struct Argument {
  /// How many words it takes.
  enum class Words { none, one, comma_list, several };
  /// What the program does with the file that it names.
  enum class File { none, input, output };

  /// Each number must satisfy `holds`. In the message, `wording` follows "must be".
  Argument& must_be(std::string wording, std::function<bool(double)> holds);
  Argument& positive();                        ///< Above 0.
  Argument& non_negative();                    ///< 0 or above.
  Argument& between(double low, double high);  ///< Ends included.
  Argument& probability();                     ///< Strictly between 0 and 1; "2%" reads as 0.02.
  Argument& share();                           ///< From 0 to 1, ends included; "90%" reads as 0.9.
  Argument& efficiency();                      ///< Above 0 and at most 1; "95%" reads as 0.95.
  /// It must be given.
  Argument& required() { return set(is_required, true); }
  /// It takes "inf" too.
  Argument& allow_infinity() { return set(takes_infinity, true); }
  /// Its word must be one of `allowed`, which --help lists.
  Argument& one_of(std::vector<std::string> allowed) { return set(choices, std::move(allowed)); }
  /// It may be given only together with the flag `other`.
  Argument& needs(std::string other) { return append(needed, std::move(other)); }
  /// It may not be given together with the flag `other`.
  Argument& excludes(std::string other) { return append(excluded, std::move(other)); }
  /// It names a file that no output of this run may replace.
  Argument& input_file() { return set(file, File::input); }
  /// It names a file that is refused before the command runs unless it can be written.
  Argument& output_file() { return set(file, File::output); }
  /// The default that --help shows, where the target's first value does not tell.
  Argument& default_is(std::string text) { return set(default_text, std::move(text)); }

  /// Reads `word` by the rules into a flag, number or text, or into a new element of an optional or a vector.
  /// Throws InvalidArgument, as do the next four.
  template <class T>
  void read(const std::string& word, T& target) const {
    if constexpr (std::same_as<T, bool>) {
      target = word != "false";
    } else if constexpr (std::integral<T>) {
      constexpr auto most = std::min<unsigned long long>(std::numeric_limits<T>::max(), longest);
      target = static_cast<T>(to_integer(word, std::numeric_limits<T>::min(), static_cast<long long>(most)));
    } else if constexpr (std::floating_point<T>) {
      target = to_number(word);
    } else if constexpr (std::same_as<T, std::string>) {
      target = word;
    } else if constexpr (std::same_as<T, std::optional<typename T::value_type>>) {
      read(word, target.emplace());
    } else {
      if (&word == given.data()) target.clear();  // The first word replaces the default.
      read(word, target.emplace_back());
    }
  }
  double to_number(const std::string& word) const;
  long long to_integer(const std::string& word, long long least, long long most) const;
  double to_hours(const std::string& word) const;
  /// Throws "NAME is WORD, but must be RULE".
  [[noreturn]] void reject(const std::string& word, std::string_view rule) const;

  std::string name{};        ///< "--risk", or "FILE" for a positional.
  std::string value_name{};  ///< "D"
  std::string help{}, section{}, default_text{};
  Words words = Words::one;
  File file = File::none;
  bool is_required = false, takes_percent = false, takes_infinity = false;
  std::vector<std::pair<std::string, std::function<bool(double)>>> rules{};  ///< From must_be.
  std::vector<std::string> choices{}, needed{}, excluded{};
  std::function<void(const Argument&, const std::string&)> store{};  ///< Called with each word of `given`.
  std::vector<std::string> given{};  ///< The words on the command line; "true" for a flag.

 private:
  static constexpr long long longest = std::numeric_limits<long long>::max();

  double meeting_rules(const std::string& word, double number) const;
  Argument& append(std::vector<std::string>& list, std::string entry);
  template <class T>
  Argument& set(T& field, T value) {
    field = std::move(value);
    return *this;
  }
};

/// The arguments of one command, each bound to a variable whose first value is its default.
///
/// A `usage` is "--risk D" for an option, "--deterministic" for a flag and "FILE" for a positional.
class Arguments {
 public:
  /// Binds a bool (a flag), a double, an integer or a std::string, or a std::optional or std::vector of the
  /// last three. Numbers in a list are separated by commas, texts by spaces; a list's flag may be repeated.
  template <class T>
  Argument& add(std::string_view usage, T& target, std::string_view help) {
    Argument& argument = declare(usage, help);
    argument.store = [&target](const Argument& self, const std::string& word) { self.read(word, target); };
    if constexpr (std::same_as<T, bool>) {
      argument.words = Argument::Words::none;
    } else if constexpr (Printable<T>) {
      if (target != T{}) argument.default_text = concat(target);
    } else if constexpr (std::same_as<T, std::vector<typename T::value_type>>) {
      const bool texts = std::same_as<typename T::value_type, std::string>;
      argument.words = texts ? Argument::Words::several : Argument::Words::comma_list;
    }
    return argument;
  }

  /// Binds a double, or a std::optional of one, to a positive time in hours. It is given as a bare number of
  /// hours or with a unit: 90min, 5h, 2d.
  template <class T>
  Argument& duration(std::string_view usage, T& hours, std::string_view help) {
    Argument& argument = add(usage, hours, help);
    argument.store = [&hours](const Argument& self, const std::string& word) { hours = self.to_hours(word); };
    return argument.default_text.empty() ? argument : argument.default_is(argument.default_text + 'h');
  }

  /// An option with a syntax of its own. The message of what `read` throws gains the flag and its value.
  Argument& custom(std::string_view usage, std::function<void(const std::string&)> read,
                   std::string_view help);

  /// Puts the arguments declared from here on under a heading in --help.
  void section(std::string_view heading) { section_ = heading; }

  /// Whether the command line holds "--risk" or "FILE". Throws std::logic_error if that is not declared.
  bool given(std::string_view name) const;

  /// Checks the words in each Argument::given and stores them in their targets. Throws InvalidArgument.
  void store() const;

  /// The arguments, in the order of their declaration.
  std::deque<Argument>& all() { return all_; }
  const std::deque<Argument>& all() const { return all_; }

 private:
  Argument& declare(std::string_view usage, std::string_view help);

  std::deque<Argument> all_;
  std::string section_ = "Options";
};

}  // namespace headroom::cli
