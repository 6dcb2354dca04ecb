#include "hedonica/gibbs/incomplete_sales.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/random.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/design/joined.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/design/record_order.hpp"
#include "hedonica/design/unreadable.hpp"
#include "hedonica/gibbs/level_odds.hpp"
#include "hedonica/gibbs/population.hpp"
#include "hedonica/linalg/matrix_ops.hpp"
#include "hedonica/screening/screen.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::gibbs {

namespace {

constexpr std::size_t few_values = 10;

/// NaN for an empty cell. One that cannot be read is an error.
std::vector<double> read_column(const Recipe& recipe, const Table& table, int column) {
    std::vector<double> numbers(table.rows, not_a_number);
    if (column < 0) return numbers;
    const Column& cells = required_column(recipe, table, column);
    if (auto rows = read_numbers(cells, 0, numbers); !rows.empty() && !cells.lenient)
        refuse_unreadable(recipe, table,
                          std::array{Unreadable{column, Reason::not_a_number, std::move(rows)}});
    std::ranges::replace_if(numbers, [](double x) { return std::isinf(x); }, not_a_number);
    return numbers;
}

/// Returns prices with a placeholder for each that is not known.
std::vector<double> read_bounds(const Recipe& recipe, const Table& table, const Options& options,
                                IncompleteSales& data) {
    std::vector<double> prices = read_column(recipe, table, recipe.price);
    data.low = read_column(recipe, table, options.at_least);
    data.high = read_column(recipe, table, options.at_most);
    std::vector<double> known;
    for (Index i = 0; i < table.rows; ++i) {
        double& low = data.low[i];
        double& high = data.high[i];
        if (!std::isnan(prices[i])) {
            low = high = prices[i];
        } else if (high <= 0) {
            fail(Fault::data, "Column '", recipe.columns[options.at_most], "', row ", i + 1,
                 ": no price can be at most ", high, ". Correct the bound, or empty the cell.");
        } else if (low > high) {
            fail(Fault::data, "Columns '", recipe.columns[options.at_least], "' and '",
                 recipe.columns[options.at_most], "', row ", i + 1,
                 ": the bounds are crossed, as no price is at least ",
                 show_cell(required_column(recipe, table, options.at_least), i), " and at most ",
                 show_cell(required_column(recipe, table, options.at_most), i),
                 ". Swap or correct them.");
        }
        if (low > 0 && high > 0) known.push_back((low + high) / 2);
        low = !(low > 0) ? -infinity : recipe.log_price ? std::log(low) : low;
        high = !(high > 0) ? infinity : recipe.log_price ? std::log(high) : high;
    }
    if (known.empty() && table.rows > 0) {
        fail(Fault::data, "Column '", recipe.columns[recipe.price],
             "' has no price, and no row has both bounds, so the model is not identified. Add some "
             "known prices.");
    }
    std::ranges::replace_if(prices, [](double x) { return std::isnan(x); }, median(known));
    return prices;
}

/// Whether a step that reads the column passes a test of its operation and the next step's.
bool any_step(const Recipe& recipe, int column, bool (*test)(Op, Op)) {
    for (const Variable& variable : recipe.variables) {
        const auto& steps = variable.steps;
        for (std::size_t s = 0; s < steps.size(); ++s) {
            const Op next = s + 1 < steps.size() ? steps[s + 1].op : Op::constant;
            if (steps[s].column == column && test(steps[s].op, next)) return true;
        }
    }
    return false;
}

/// Without a measurement error, a number with few values is drawn from among them.
bool has_few_values(const std::vector<double>& numbers) {
    std::vector<double> values;
    std::size_t count = 0;
    for (const double x : numbers) {
        if (std::isnan(x)) continue;
        if (std::ranges::count(values, x) == 0) values.push_back(x);
        ++count;
        if (values.size() > few_values) return false;
    }
    return count >= 3 * values.size();
}

std::vector<int> read_levels(const Column& cells, Index rows, Covariate& covariate) {
    LabelSet spellings;
    std::vector<int> levels(rows, -1);
    read_labels(cells, 0, rows,
                [&](Index i, std::string_view label) { levels[i] = spellings.add(label); });
    Factor factor;
    std::vector<std::string> unused_warnings;
    learn_levels(factor, spellings.labels(), levels, {{0, rows}, sequence(rows)}, unused_warnings);
    std::ranges::replace(levels, factor.average(), -1);
    for (int l = 0; l < factor.levels.size(); ++l)
        covariate.numbers.push_back(parse_number(factor.levels[l]).value_or(not_a_number));
    covariate.levels = std::move(factor.levels);
    covariate.shares = std::move(factor.shares);
    return levels;
}

/// Adds a covariate to the sales, and returns for each row the row that supplies its cell: itself,
/// unless the cell is empty.
std::vector<int> read_covariate(const Recipe& recipe, const Table& table, int column,
                                const Options& options, IncompleteSales& data) {
    Covariate& covariate = data.covariates.emplace_back();
    covariate.column = column;
    covariate.log = any_step(recipe, column, [](Op, Op next) {
        return next == Op::log || next == Op::log2 || next == Op::log10;
    });
    covariate.discrete = std::ranges::count(recipe.factors, column, &Factor::column) > 0 ||
                         any_step(recipe, column, [](Op op, Op) { return op == Op::matches; });
    const bool numeric = any_step(recipe, column, [](Op op, Op) { return op == Op::column; });
    std::vector<double> numbers = read_column(recipe, table, numeric ? column : -1);
    if (const auto error = std::ranges::find(options.errors, column, &MeasurementError::column);
        error != options.errors.end()) {
        if (covariate.discrete)
            fail(Fault::option, "Column '", recipe.columns[column],
                 "' is a category, which cannot have a measurement error. Empty the doubtful cells "
                 "instead.");
        covariate.error = error->kind;
        covariate.error_sd = error->sd;
        covariate.log = error->log;
    } else {
        covariate.discrete = covariate.discrete || has_few_values(numbers);
    }
    const std::vector<int> levels =
        covariate.discrete
            ? read_levels(required_column(recipe, table, column), table.rows, covariate)
            : std::vector<int>();

    std::vector<bool>& missing = data.missing.emplace_back(table.rows);
    for (Index i = 0; i < table.rows; ++i)
        missing[i] = (covariate.discrete && levels[i] < 0) || (numeric && std::isnan(numbers[i]));
    std::vector<int> known = where(table.rows, [&](int i) { return !missing[i]; });
    if (known.empty() && table.rows > 0)
        fail(
            Fault::data, "Column '", recipe.columns[column],
            "' is empty in every row, so nothing can be learnt of it. Remove it from the formula.");
    if (numeric &&
        std::ssize(known) < table.rows) {  // the median is the least likely to be undefined
        std::ranges::nth_element(known, known.begin() + std::ssize(known) / 2, {},
                                 [&](int i) { return std::pair(numbers[i], i); });
        known = {known[known.size() / 2]};
    }
    // A row's own cells seed its draw, so that the order of the rows has no say.
    const std::vector<int> empty = where(table.rows, [&](int i) { return missing[i]; });
    if (covariate.discrete && !empty.empty())
        known = take(known, Groups::by_key(take(levels, known), covariate.levels.size()).items);
    const std::vector<std::uint64_t> seeds = hash_rows(table, empty);
    std::vector<int> donors = sequence(table.rows);
    for (std::size_t i = 0; i < empty.size(); ++i)
        donors[empty[i]] = known[Random(seeds[i], column).below(std::ssize(known))];
    data.rows.numbers.push_back(take(numbers, donors));
    data.rows.levels.push_back(covariate.discrete ? take(levels, donors) : levels);
    return donors;
}

/// A view of a column's cells at some rows, given by `rows`, which this may change and which must
/// outlive the view.
Column at_rows(Column cells, std::vector<int>& rows) {
    Column view;
    view.type = Column::Type::int32;
    view.values = rows.data();
    view.lenient = cells.lenient;
    view.decimal = cells.decimal;
    view.dictionary = std::exchange(cells.dictionary, nullptr);
    if (view.dictionary) {
        std::vector<double> codes(rows.size());
        read_numbers(cells, 0, codes);
        for (int& row : rows) row = static_cast<int>(codes[row]);
    } else {
        view.dictionary = std::make_shared<Column>(cells);
    }
    return view;
}

/// A column that orders the rows which are alike once filled, but differ in their blanks or bounds.
Column tie_breaks(const Table& table, const std::vector<int>& incomplete) {
    const std::vector<std::uint64_t> hashes = hash_rows(table, incomplete);
    std::vector<std::int64_t> cells(table.rows);
    for (std::size_t i = 0; i < hashes.size(); ++i)
        cells[incomplete[i]] = static_cast<std::int64_t>(hashes[i]);
    return Column::of(std::move(cells));
}

void standardise(IncompleteSales& data, int c, const Options& options) {
    Covariate& covariate = data.covariates[c];
    const std::string& name = data.sales.recipe.columns[covariate.column];
    std::vector<double> known;
    std::vector<double> recorded;
    for (int i = 0; i < data.sales.size(); ++i) {
        if (data.missing[c][i]) continue;
        recorded.push_back(data.rows.numbers[c][i]);
        known.push_back(covariate.to_z(data.rows.numbers[c][i]));
        if (!std::isfinite(known.back())) {
            fail(Fault::data, "Column '", name, "', row ", data.sales.rows[i] + 1, ": ",
                 data.rows.numbers[c][i],
                 " has no log. Give its error in its own units, or empty the cell.");
        }
    }
    if (options.priors || known.empty()) return;
    const auto count = static_cast<double>(known.size());
    const double mean = to_vector(known).sum() / count;
    const Vector centred = vector_of(std::ssize(known), [&](Index i) { return known[i] - mean; });
    const double sd = std::sqrt(centred.dot(centred) / count);
    if (covariate.error == Mismeasure::classical && covariate.error_sd >= 0.95 * sd) {
        fail(Fault::option, "The error in '", name, "' has sd ", covariate.error_sd,
             ", and the column as a whole only ", sd,
             ", so its slope is not identified. Give a smaller error; for one in proportion, write "
             "log(",
             name, ")=SD.");
    }
    covariate.centre = mean;
    covariate.scale = sd > 0 ? sd : 1;
    if (options.regressors == Regressors::fixed && sd > 0) {
        // The paper's prior is the standard normal on this scale, with c = 2.
        const auto [least, most] = std::ranges::minmax(known);
        covariate.centre = (most + least) / 2;
        covariate.scale = std::sqrt(2.0) * (most - least) / 6;
    }
    covariate.error_sd /= covariate.scale;
    // An error's size is given on the column's own scale, so a column with an error is not turned
    // into normal scores.
    if (data.observed_cells && covariate.error == Mismeasure::none)
        covariate.set_shape(std::move(recorded));
}

}  // namespace

std::vector<int> IncompleteSales::latent() const {
    return where(std::ssize(covariates), [&](int c) {
        return covariates[c].error != Mismeasure::none || std::ranges::count(missing[c], true) > 0;
    });
}

IncompleteSales read_incomplete_sales(const Recipe& draft, const Table& given,
                                      const Options& options, Workers& workers) {
    if (!draft.is_consistent()) fail(Fault::formula, "The recipe is not well formed.");
    IncompleteSales data;
    std::vector<std::string> blanked;
    Recipe learnt = draft;
    const Table table = learn_table(learnt, given);
    check_readable(draft, table, blanked);
    Table filled = table;
    std::vector<std::vector<int>> donors(draft.columns.size());
    for (int column = 0; column < std::ssize(draft.columns); ++column) {
        if (!draft.is_characteristic(column)) continue;
        workers.checkpoint();
        donors[column] = read_covariate(draft, table, column, options, data);
        if (std::ranges::count(data.missing.back(), true) > 0)
            filled.columns[column] = at_rows(required_column(draft, table, column), donors[column]);
    }
    const std::vector<double> prices = read_bounds(draft, table, options, data);
    Column& price = filled.columns[draft.price].emplace();
    price.type = Column::Type::float64;
    price.values = prices.data();

    const auto is_incomplete = [&](int row) {
        const auto lacks = [&](const std::vector<bool>& missing) { return missing[row]; };
        return !data.is_exact(row) || std::ranges::any_of(data.missing, lacks);
    };
    filled.columns.emplace_back(tie_breaks(table, where(table.rows, is_incomplete)));

    Records records = read_records(draft, filled, workers);
    records.recipe.readings = std::move(learnt.readings);  // `filled` has no prices as written
    for (const int row : records.table_rows) records.exempt.push_back(is_incomplete(row));
    screening::screen(records, workers);
    data.sales = keep_sales(std::move(records), workers);
    if (!blanked.empty() && std::ranges::count(data.sales.warnings, blanked[0]) == 0)
        data.sales.warnings.push_back(blanked[0]);
    const std::vector<int>& used = data.sales.rows;
    data.rows = data.rows.select(used);
    data.rows.frame = std::exchange(data.sales.frame, {});
    data.low = take(data.low, used);
    data.high = take(data.high, used);
    for (auto& missing : data.missing) missing = take(missing, used);

    data.observed_cells =
        options.observed_cells && options.regressors == Regressors::stochastic && !options.priors;
    assign_population_columns(data);
    for (int c = 0; c < std::ssize(data.covariates); ++c) {
        if (!data.covariates[c].discrete) standardise(data, c, options);
    }
    if (options.regressors == Regressors::stochastic) learn_level_odds(data, workers);
    return data;
}

}  // namespace hedonica::gibbs
