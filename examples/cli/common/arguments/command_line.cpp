#include "cli/common/arguments/command_line.hpp"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <filesystem>

#include "cli/common/answer/format.hpp"
#include "headroom/core/errors.hpp"

namespace headroom::cli {
namespace {

using WordList = std::vector<std::string>;

constexpr int most_words_after_a_flag = 4096;

bool is_positional(const Argument& argument) { return !argument.name.starts_with('-'); }

WordList flag_names(const Arguments& arguments) {
  WordList names;
  for (const Argument& argument : arguments.all()) {
    if (!is_positional(argument)) names.push_back(argument.name);
  }
  return names;
}

[[noreturn]] void reject_missing_value(const Argument& argument) {
  throw InvalidArgument(concat(argument.name, " needs a value (", argument.help, ')'));
}

// CLI11 would give an option the next flag for its value, and let a flag have one.
void check_values_present(const WordList& words, const Arguments& arguments) {
  const WordList names = flag_names(arguments);
  for (std::size_t i = 0; i < words.size() && words[i] != "--"; ++i) {
    for (const Argument& argument : arguments.all()) {
      if (is_positional(argument)) continue;
      if (argument.words == Argument::Words::none) {
        if (words[i].starts_with(argument.name + '='))
          throw InvalidArgument(argument.name + " takes no value");
      } else if (words[i] == argument.name + '=' ||
                 (words[i] == argument.name &&
                  (i + 1 == words.size() || std::ranges::count(names, words[i + 1]) > 0))) {
        reject_missing_value(argument);
      }
    }
  }
}

// Keeps empty entries, so that "1,,2" is refused.
WordList split_at_commas(const WordList& words) {
  WordList entries;
  for (const std::string& word : words) {
    entries.emplace_back();
    for (const char letter : word) {
      if (letter == ',') {
        entries.emplace_back();
      } else if (letter != ' ' || !entries.back().empty()) {
        entries.back() += letter;
      }
    }
  }
  return entries;
}

// The words that follow no flag. Throws for one that looks like a flag.
WordList loose_words(const WordList& remaining, const Arguments& arguments) {
  WordList loose;
  bool flags_ended = false;
  for (const std::string& word : remaining) {
    if (!flags_ended && word == "--") {
      flags_ended = true;
    } else if (!flags_ended && word.starts_with('-') &&
               word.find_first_not_of("-.0123456789") != std::string::npos) {
      const std::string flag = word.substr(0, word.find('='));
      const std::string guess = nearest(flag, flag_names(arguments));
      throw InvalidArgument(
          concat("unknown option ", flag,
                 guess.empty() ? "; --help lists them" : concat("; did you mean ", guess, '?')));
    } else {
      loose.push_back(word);
    }
  }
  return loose;
}

// In "--column Wind a.csv b.csv" the list has swallowed the files.
WordList take_back_files(Arguments& arguments) {
  WordList files;
  for (Argument& argument : arguments.all()) {
    if (argument.words != Argument::Words::several || argument.file != Argument::File::none) continue;
    std::error_code ignored;
    while (argument.given.size() > 1 && (argument.given.back() == "-" ||
                                         std::filesystem::is_regular_file(argument.given.back(), ignored))) {
      files.insert(files.begin(), argument.given.back());
      argument.given.pop_back();
    }
  }
  return files;
}

void fill_positionals(WordList loose, Arguments& arguments) {
  if (loose.empty() && std::ranges::any_of(arguments.all(), is_positional))
    loose = take_back_files(arguments);
  auto next = loose.begin();
  for (Argument& argument : arguments.all()) {
    if (!is_positional(argument) || next == loose.end()) continue;
    const auto last = argument.words == Argument::Words::one ? next + 1 : loose.end();
    argument.given.assign(next, last);
    next = last;
  }
  if (next != loose.end()) {
    throw InvalidArgument(concat("unexpected argument \"", *next,
                                 "\"; a name with spaces needs quotes, and a list of numbers needs commas"));
  }
}

}  // namespace

void read_command_line(const WordList& words, Arguments& arguments) {
  check_values_present(words, arguments);

  CLI::App parser;
  parser.set_help_flag();
  parser.allow_extras();
  for (const Argument& argument : arguments.all()) {
    if (is_positional(argument)) continue;
    if (argument.words == Argument::Words::none) {
      parser.add_flag(argument.name);
    } else {
      parser.add_option(argument.name)
          ->expected(1, argument.words == Argument::Words::several ? most_words_after_a_flag : 1)
          ->multi_option_policy(CLI::MultiOptionPolicy::TakeAll);
    }
  }
  try {
    parser.parse(WordList(words.rbegin(), words.rend()));
  } catch (const CLI::ParseError& error) {
    throw InvalidArgument(error.what());
  }

  for (Argument& argument : arguments.all()) {
    if (is_positional(argument)) continue;
    const WordList& found = parser.get_option(argument.name)->results();
    if (argument.words == Argument::Words::one && found.size() > 1) {
      throw InvalidArgument(concat(argument.name, " is given ", found.size(), " times (", join(found, ", "),
                                   "), but takes one value"));
    }
    argument.given = argument.words == Argument::Words::comma_list ? split_at_commas(found) : found;
  }
  fill_positionals(loose_words(parser.remaining(), arguments), arguments);
}

}  // namespace headroom::cli
