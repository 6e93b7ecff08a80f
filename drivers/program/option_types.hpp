// The kinds of value that an option takes. Each refuses bad text with a message that names the option.
#pragma once

#include <fmt/format.h>

#include <CLI/CLI.hpp>

#include "grassmann/error.hpp"
#include "io/line_reader.hpp"
#include "io/number.hpp"

namespace grassmann::program {

/// An option whose text `convert` reads; it returns false if the text is not `expected`.
inline CLI::Option* add_value(CLI::App& app, const std::string& name, const std::string& type,
                              const std::string& description, const std::string& expected,
                              const std::function<bool(const std::string&)>& convert) {
  const auto read = [=](const std::string& text) {
    if (!convert(text))
      throw InputError(fmt::format("{} must be {}, not {}", name, expected, quoted_excerpt(text)));
  };
  return app.add_option_function<std::string>(name, read, description)->type_name(type);
}

template <class Integer>
CLI::Option* add_count(CLI::App& app, const std::string& name, Integer& value, Index least,
                       const std::string& description) {
  constexpr Index most = sizeof(Integer) < 8 ? std::numeric_limits<int>::max() : Index{1} << 53;
  return add_value(app, name, "N", description, fmt::format("a whole number from {} to {}", least, most),
                   [&value, least](const std::string& text) {
                     const auto count = parse_count(text);
                     value = static_cast<Integer>(count.value_or(0));
                     return count && *count >= least && *count <= most;
                   });
}

template <class Value>
CLI::Option* add_choice(CLI::App& app, const std::string& name, Value& value,
                        const std::vector<std::pair<std::string, Value>>& choices,
                        const std::string& description) {
  std::string names;
  for (const auto& choice : choices) names += (names.empty() ? "" : "|") + choice.first;
  return add_value(
      app, name, names, description, "one of " + names, [&value, choices](const std::string& text) {
        const auto found = std::find_if(choices.begin(), choices.end(),
                                        [&](const auto& choice) { return choice.first == text; });
        if (found != choices.end()) value = found->second;
        return found != choices.end();
      });
}

template <class Names>
CLI::Option* add_name(CLI::App& app, const std::string& name, std::string& value, const Names& names,
                      const std::string& description) {
  std::vector<std::pair<std::string, std::string>> choices;
  choices.reserve(std::size(names));
  for (const auto& choice : names) choices.emplace_back(choice, choice);
  return add_choice(app, name, value, choices, description);
}

inline CLI::Option* add_path(CLI::App& app, const std::string& name, std::string& value,
                             const std::string& description) {
  // An unset shell variable should not silently drop an output.
  return add_value(app, name, "PATH", description, "a path",
                   [&value](const std::string& text) { return !(value = text).empty(); });
}

/// One that may be given once for each solve of a sequence.
inline CLI::Option* add_paths(CLI::App& app, const std::string& name, std::vector<std::string>& values,
                              const std::string& description) {
  const auto check = [name](const std::string& text) {
    if (text.empty()) throw InputError(name + " must be a path, not ''");
  };
  return app.add_option(name, values, description)->type_name("PATH")->allow_extra_args(false)->each(check);
}

inline CLI::Option* add_fraction(CLI::App& app, const std::string& name, const std::string& type,
                                 double& value, const std::string& description) {
  return add_value(app, name, type, description, "a number between 0 and 1",
                   [&value](const std::string& text) {
                     value = parse_number(text).value_or(0);
                     return value > 0 && value < 1;
                   });
}

}  // namespace grassmann::program
