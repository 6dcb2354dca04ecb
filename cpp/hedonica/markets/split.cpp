#include "hedonica/markets/split.hpp"

#include <bit>

#include "hedonica/base/error.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/design/formula/compiler.hpp"
#include "hedonica/design/formula/directions.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/design/records.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/table/table.hpp"
#include "hedonica/table/units.hpp"

namespace hedonica::markets {

namespace {

/// Whether enough of some sales have an operand, as vacant lots do not have a floor area.
bool applies(const TermOperand& operand, const Roles& roles, const Table& sales) {
    if (roles.is_date(operand)) return true;
    const Index fewest = std::min<Index>(10, sales.rows / 4);
    if (operand.kind == TermOperand::Kind::number) {
        const std::vector<double> numbers = RecipeCompiler::compute(operand, roles, sales, true);
        const Index known =
            std::ranges::count_if(numbers, [](double x) { return std::isfinite(x); });
        return known > std::max(fewest, sales.rows / 50);
    }
    return std::ranges::all_of(operand.columns(), [&](const std::string& name) {
        Index filled = 0;
        read_labels(named_column(sales, name), 0, sales.rows,
                    [&](Index, std::string_view) { ++filled; });
        return filled > fewest;
    });
}

/// Leaves out the land and structure terms that some sales lack, as flats may lack a lot. A
/// component that is left with none has one value for each site or building.
void keep_applying_terms(hedonic::Options& options, const std::string& price, const Table& sales) {
    for (std::string* text : {&options.land.land, &options.land.structure}) {
        if (text->empty()) continue;
        const Formula given = parse_formula(concat(syntax::quoted_name(price), " ~ 0 + ", *text));
        const auto has = [&](const TermOperand& x) { return applies(x, options.roles, sales); };
        std::vector<std::string> kept;
        for (const Formula::Term& term : given.terms) {
            if (std::ranges::all_of(term.operands, has)) kept.push_back(term.text());
        }
        if (kept.size() < given.terms.size()) *text = kept.empty() ? "I(1)" : join(kept, " + ");
    }
}

/// A number from 0 to 1 that is as good as random, and follows from a sale's content alone.
double lot_of(double price, double other) {
    std::uint64_t bits = 0;
    for (const double number : {price, std::isnan(other) ? 0 : other}) {
        bits = (bits ^ std::bit_cast<std::uint64_t>(number)) * 0x9E3779B97F4A7C15U;
        bits = (bits ^ (bits >> 32U)) * 0x9E3779B97F4A7C15U;
    }
    return static_cast<double>(bits >> 11U) * 0x1p-53;
}

}  // namespace

Split::Split(const Table& given, const Formula& formula, const hedonic::Options& options)
    : formula_(formula), options_(options), table_(given) {
    std::vector<std::string> used = columns_of(formula, options.roles);
    if (options.where) add_names(used, options.where->columns());
    std::optional<Formula> land_formula;
    if (!options.land.empty()) {
        land_formula = options.land.formula(formula.price, table_);
        add_names(used, columns_of(*land_formula, options.roles));
    }
    settle_notation(options.notation, used, table_);
    // What is wrong for every market is the user's error, and no market's failure.
    const RecipeCompiler trial(formula, options.roles, table_);
    directed_columns(options.increasing, options.decreasing, formula, options.roles);

    prices_ = numbers_of(with_unit(named_column(table_, formula.price), table_.rows), table_.rows);
    if (options.where) {
        const std::vector<bool> selected = options.where->select(table_, options.roles);
        for (Index i = 0; i < table_.rows; ++i)
            prices_[i] = selected[i] ? prices_[i] : not_a_number;
    }

    vacant_ = land_formula ? land::find_vacant(*land_formula, options.roles, table_)
                           : std::vector<bool>(table_.rows);

    LabelSet spellings;
    std::vector<int> codes =
        number_labels({table_.rows, {named_column(table_, options.market)}}, 0, spellings);
    Factor factor;
    std::vector<std::string> merged_cases;
    learn_levels(factor, spellings.labels(), codes, {}, merged_cases);
    for (int m = 0; m < factor.levels.size(); ++m) names.emplace_back(factor.levels[m]);
    rows = Groups::by_key(codes, factor.codes());
    for (int m = 0; m < rows.size(); ++m) {
        sales.push_back(std::ranges::count_if(rows[m], [&](int row) { return prices_[row] > 0; }));
        built.push_back(std::ranges::count_if(
            rows[m], [&](int row) { return prices_[row] > 0 && !vacant_[row]; }));
    }
    by_market_ = take_rows(table_, rows.items);
}

Job Split::job_for(Table table, std::span<const int> of_rows) const {
    const Table sold = take_rows(table, where(table.rows, [&](int i) {
                                     return prices_[of_rows[i]] > 0 && !vacant_[of_rows[i]];
                                 }));
    std::vector<TermOperand> absent = formula_.operands();
    std::erase_if(absent, [&](const TermOperand& x) { return applies(x, options_.roles, sold); });
    std::vector<Formula::Term> terms = formula_.terms;
    std::erase_if(terms, [&](const Formula::Term& term) {
        return term.columns() == std::vector{options_.market} ||
               std::ranges::find_first_of(term.operands, absent) != term.operands.end();
    });
    Job job{std::move(table),
            terms.size() < formula_.terms.size() ? formula_.with_terms(terms) : formula_, options_};
    job.options.market.clear();
    if (!options_.land.empty()) keep_applying_terms(job.options, formula_.price, sold);
    for (std::vector<std::string>* directed : {&job.options.increasing, &job.options.decreasing}) {
        std::vector<std::string> kept;
        for (const DirectedColumn& column :
             directed_columns(*directed, {}, formula_, options_.roles)) {
            if (std::ranges::count(job.formula.characteristics(), column.name) > 0)
                kept.push_back(column.name);
        }
        *directed = std::move(kept);
    }
    return job;
}

Job Split::market_job(int market) const {
    return job_for(slice(by_market_, rows.start[market], std::ssize(rows[market])), rows[market]);
}

std::vector<int> Split::fallback_rows(std::span<const int> failed) const {
    std::vector<int> chosen;
    std::vector<int> others;
    for (int m = 0; m < rows.size(); ++m) {
        if (std::ranges::count(failed, m) > 0) continue;
        std::ranges::copy_if(rows[m], std::back_inserter(built[m] < fewest_sales ? chosen : others),
                             [&](int row) { return prices_[row] > 0; });
    }
    // Where every market has a model, this one serves only markets that have had no sale.
    const double wanted = chosen.empty() && failed.empty() ? 25'000 : 100'000;
    const std::vector<std::string> columns = columns_of(formula_, options_.roles);
    const std::vector<double> second =
        numbers_of(named_column(table_, columns.back()), table_.rows);
    const double share = wanted / static_cast<double>(std::max<std::size_t>(others.size(), 1));
    std::ranges::copy_if(others, std::back_inserter(chosen),
                         [&](int row) { return lot_of(prices_[row], second[row]) < share; });
    std::ranges::sort(chosen);
    return chosen;
}

Job Split::fallback_job(std::span<const int> chosen_rows) const {
    Job job = job_for(take_rows(table_, chosen_rows), chosen_rows);
    job.options.roles.stops_at_findings = false;
    if (names.size() < 2) return job;
    const std::string effect = concat("re(", syntax::quoted_name(options_.market), ")");
    job.formula = job.formula.with_terms(job.formula.terms, {effect});
    return job;
}

}  // namespace hedonica::markets
