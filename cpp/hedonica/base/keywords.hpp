#pragma once

#include <array>
#include <span>

#include "hedonica/base/json.hpp"

namespace hedonica {

/// The name of one value of an option.
template <class Enum>
struct Choice {
    const char* name;
    Enum value;
};

template <class Enum, std::size_t Count>
const char* name_of(const std::array<Choice<Enum>, Count>& choices, Enum value) {
    for (const auto& choice : choices) {
        if (choice.value == value) return choice.name;
    }
    return "";
}

/// Reads options that a caller gave by name, and checks the type and range of each. An option that
/// is null counts as not given.
class Keywords {
public:
    explicit Keywords(Json given);

    /// The value as it was given. Every other reader goes through this, so that `refuse_unknown`
    /// knows which options exist.
    const Json& value(std::string_view keyword);
    bool has(std::string_view keyword) { return !value(keyword).is_null(); }

    bool truth(std::string_view keyword);
    std::int64_t whole(std::string_view keyword, std::int64_t usual, std::int64_t least,
                       std::int64_t most);
    /// One column's name, or empty.
    std::string column(std::string_view keyword);
    /// One name or a list of them.
    std::vector<std::string> columns(std::string_view keyword);

    /// The first choice is the default.
    template <class Enum, std::size_t Count>
    Enum choice(std::string_view keyword, const std::array<Choice<Enum>, Count>& choices) {
        std::array<const char*, Count> names{};
        for (std::size_t i = 0; i < Count; ++i) names[i] = choices[i].name;
        return choices[position(keyword, names)].value;
    }

    /// Throws "--KEYWORD is VALUE. REMEDY."
    [[noreturn]] void refuse(std::string_view keyword, std::string_view remedy) const;
    /// Throws if an option was given that nothing has read.
    void refuse_unknown() const;

private:
    std::size_t position(std::string_view keyword, std::span<const char* const> names);

    Json given_;
    std::vector<std::string> known_;
};

}  // namespace hedonica
