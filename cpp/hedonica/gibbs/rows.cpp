#include "hedonica/gibbs/rows.hpp"

#include "hedonica/base/groups.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::gibbs {

Rows Rows::select(std::span<const int> rows) const {
    Rows chosen{frame.select(rows), {}, {}};
    for (const auto& cells : numbers) chosen.numbers.push_back(take(cells, rows));
    for (const auto& cells : levels)
        chosen.levels.push_back(cells.empty() ? cells : take(cells, rows));
    return chosen;
}

Dependents::Dependents(const Recipe& recipe, const std::vector<Covariate>& covariates,
                       std::span<const int> changing)
    : recipe_(recipe), covariates_(covariates), covariate_of_(recipe.columns.size(), -1) {
    for (int c = 0; c < std::ssize(covariates); ++c) covariate_of_[covariates[c].column] = c;
    const auto changes = [&](int column) {
        return column >= 0 && column < std::ssize(covariate_of_) &&
               std::ranges::count(changing, covariate_of_[column]) > 0;
    };
    variables = where(std::ssize(recipe.variables), [&](int v) {
        return std::ranges::any_of(recipe.variables[v].steps, changes, &Step::column);
    });
    factors = where(std::ssize(recipe.factors), [&](int f) {
        const Factor& factor = recipe.factors[f];
        return factor.column >= 0 ? changes(factor.column)
                                  : std::ranges::count(variables, factor.variable) > 0;
    });
    blocks = where(std::ssize(recipe.blocks), [&](int b) {
        return std::ranges::any_of(recipe.blocks[b].parts,
                                   [&](const Part& part) { return depends(part); });
    });
    for (const int f : factors) {
        const Factor& factor = recipe.factors[f];
        auto& codes = codes_.emplace_back();
        auto& numbers = level_numbers_.emplace_back();
        if (factor.column >= 0) {
            const LabelSet known(factor.levels);
            const Labels& labels = covariates[covariate_of_[factor.column]].levels;
            for (int l = 0; l < labels.size(); ++l) codes.push_back(known.find(labels[l]).index);
        } else {
            for (int l = 0; l < factor.levels.size(); ++l)
                numbers.push_back(parse_number(factor.levels[l]).value_or(not_a_number));
        }
    }
}

bool Dependents::depends(const Part& part) const {
    return std::ranges::count(part.is_factor() ? factors : variables, part.index) > 0;
}

RowArray Dependents::load(const Step& step, const Rows& rows) const {
    const Index count = rows.frame.rows();
    RowArray values = RowArray::Constant(padded(count), step.op == Op::constant ? step.number : 1);
    if (step.op == Op::column)
        std::ranges::copy(rows.numbers[covariate_of_[step.column]], values.data());
    if (step.op == Op::year)
        std::ranges::transform(rows.frame.months, values.data(),
                               [](int month) { return month / 12; });
    if (step.op == Op::matches) {
        const int c = covariate_of_[step.column];
        std::ranges::transform(rows.levels[c], values.data(), [&](int level) {
            return level >= 0 && is_same_label(covariates_[c].levels[level], step.text);
        });
    }
    return values;
}

void Dependents::refresh(Rows& rows) const {
    for (const int v : variables) {
        const RowArray values =
            evaluate(recipe_.variables[v], [&](const Step& step) { return load(step, rows); });
        std::copy_n(values.data(), rows.frame.rows(), rows.frame.numbers[v].begin());
    }
    for (std::size_t k = 0; k < factors.size(); ++k) {
        const Factor& factor = recipe_.factors[factors[k]];
        const auto codes = rows.frame.codes[factors[k]].begin();
        if (factor.column >= 0) {
            std::ranges::transform(rows.levels[covariate_of_[factor.column]], codes,
                                   [&](int level) { return level < 0 ? -1 : codes_[k][level]; });
            continue;
        }
        std::ranges::transform(rows.frame.numbers[factor.variable], codes, [&](double number) {
            const auto match = std::ranges::find(level_numbers_[k], number);
            return match == level_numbers_[k].end()
                       ? -1
                       : static_cast<int>(match - level_numbers_[k].begin());
        });
    }
}

bool Dependents::is_linear(const Covariate& covariate) const {
    const auto is_straight = [&](int v) {
        const auto is = [&](std::initializer_list<Op> ops) {
            return std::ranges::equal(recipe_.variables[v].steps, ops, {}, &Step::op);
        };
        return covariate.log ? is({Op::column, Op::log})
                             : is({Op::column}) || is({Op::year, Op::column, Op::subtract});
    };
    const auto has_it_once = [&](int b) {
        return std::ranges::count_if(recipe_.blocks[b].parts,
                                     [&](const Part& part) { return depends(part); }) == 1;
    };
    return factors.empty() && std::ranges::all_of(variables, is_straight) &&
           std::ranges::all_of(blocks, has_it_once);
}

}  // namespace hedonica::gibbs
