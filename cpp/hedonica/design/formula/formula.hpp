#pragma once

#include <optional>

#include "hedonica/design/formula/operand.hpp"

namespace hedonica {

/// A model's formula, parsed but not yet matched with any table.
struct Formula {
    struct Term {
        /// A product of operands, or what the functions re, s, te, local and offset make.
        enum class Kind : std::uint8_t { product, group, curve, surface, local, offset };

        std::string label;
        std::vector<TermOperand> operands;  ///< none for the intercept
        Kind kind = Kind::product;

        bool operator==(const Term&) const = default;

        [[nodiscard]] std::vector<std::string> columns() const;
        /// As a formula writes it.
        [[nodiscard]] std::string text() const;
    };

    std::string text;
    std::string price;
    bool log_price = true;
    std::vector<Term> terms;

    /// For the land model: the first term that describes the building, what marks bare land, and
    /// what a land value is divided by.
    std::optional<Term> structure{};
    std::optional<TermOperand> vacant{};
    std::optional<TermOperand> lot_area{};

    /// The terms' distinct operands.
    [[nodiscard]] std::vector<TermOperand> operands() const;
    /// The distinct columns that the right side reads.
    [[nodiscard]] std::vector<std::string> characteristics() const;

    /// The formula with the same left side and these terms, followed by `more` as text.
    [[nodiscard]] Formula with_terms(const std::vector<Term>& kept,
                                     const std::vector<std::string>& more = {}) const;
    /// Without some terms, given as text. A bare column stands for every term that uses it.
    [[nodiscard]] Formula without(std::string_view unwanted) const;
};

/// Reads Wilkinson and Rogers' notation, as R does. Terms come in order of their degree.
Formula parse_formula(std::string_view text);

}  // namespace hedonica
