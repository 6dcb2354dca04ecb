#pragma once

#include "hedonica/design/formula/formula.hpp"
#include "hedonica/design/roles.hpp"

namespace hedonica {

/// The columns that a fit reads: the price, the characteristics, and those with a role.
std::vector<std::string> columns_of(const Formula& formula, const Roles& roles);

/// Whether a term is a price trend that differs by place or by kind of property.
bool is_local_trend(const Formula::Term& term, const Roles& roles);

/// Turns a formula into a draft recipe. Each variable, factor and block is added once, however many
/// terms call for it. The table, which must outlive this, says which columns are categories.
class RecipeCompiler {
public:
    RecipeCompiler(const Formula& formula, const Roles& roles, const Table& table);

    /// Replaces the blocks by those of another formula on the same columns. The variables and
    /// factors keep their positions, and any new ones follow.
    void set_terms(const Formula& formula);

    /// The operand behind a part of a block.
    [[nodiscard]] const TermOperand& operand_for(const Part& part) const;

    Recipe recipe;
    std::vector<TermOperand> operands;  ///< of the recipe's variables
    std::vector<std::string> warnings;

    /// One operand in every row, with NaN where it has no value. A cell that cannot be read is an
    /// error, unless `lenient`.
    static std::vector<double> compute(const TermOperand& operand, const Roles& roles,
                                       const Table& table, bool lenient);

private:
    RecipeCompiler(std::vector<std::string> columns, Roles roles, const Table& table);

    /// -1 for an empty name.
    [[nodiscard]] int position(const std::string& column) const;
    /// The position of a column that is made of others, which this adds if it is new.
    int joined(const std::string& name, const std::vector<std::string>& parts,
               std::string separator);

    void add_term(const Formula::Term& term);
    void add_local(const Formula::Term& term);
    /// Adds a straight line and the curve about it, or for a category its fixed effects. Returns
    /// the operand as an axis of a surface.
    Part add_curve(const TermOperand& operand);
    void add_block(Block::Kind kind, const std::string& label, const std::vector<Part>& parts);
    int add_variable(const TermOperand& operand);

    Part part_for(const TermOperand& operand);
    /// The first operand of a term that cannot take a category.
    Part number_for(const Formula::Term& term);
    Part time_axis();

    Roles roles_;
    const Table& table_;
    std::vector<std::pair<TermOperand, Part>> parts_;
};

}  // namespace hedonica
