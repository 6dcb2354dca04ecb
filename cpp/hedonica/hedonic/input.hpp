#pragma once

#include "hedonica/design/formula/compiler.hpp"
#include "hedonica/design/formula/directions.hpp"
#include "hedonica/design/records.hpp"
#include "hedonica/hedonic/options.hpp"

namespace hedonica::hedonic {

/// With the notation and the units settled in the columns that the formula or the options name, and
/// blank in the rows that fail --where. With `only_built`, so are those that --vacant marks.
Table settled_table(Table table, const Formula& formula, const Options& options, bool only_built);

/// What a fit was given, checked and compiled to a recipe.
class Input {
public:
    Input(const Table& given, const Formula& given_formula, const Options& given_options);
    Input(const Input&) = delete;
    Input& operator=(const Input&) = delete;

    /// Reads every row by the recipe, and screens it.
    [[nodiscard]] Records screened_records(Workers& workers) const;

    /// Adds smooth blocks to the formula, and to the recipe of records that are already screened.
    /// Their parts are that recipe's variables and factors, and time is a variable beyond those.
    void add_smooth_terms(const std::vector<Block>& blocks, Records& records);

    /// If the formula has local trends, adds the columns that have few enough values to give local
    /// indices by.
    void add_districts(Records& records) const;

    /// The variables and factors that the formula names, but for time.
    [[nodiscard]] std::vector<Part> characteristic_parts() const;
    [[nodiscard]] const TermOperand& operand_for(const Part& part) const {
        return compiler_.operand_for(part);
    }

    const Options& options;
    const Formula& plain_formula;
    Formula formula;    ///< with any smooth terms that were chosen
    const Table table;  ///< with its notation settled, and blank in the rows that fail --where
    const std::vector<DirectedColumn> directed;

private:
    /// As a formula writes it.
    [[nodiscard]] std::string operand_text(const Part& part) const;

    RecipeCompiler compiler_;
};

}  // namespace hedonica::hedonic
