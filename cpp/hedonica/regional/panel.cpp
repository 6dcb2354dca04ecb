#include "hedonica/regional/panel.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/design/unreadable.hpp"
#include "hedonica/linalg/matrix_ops.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::regional {
namespace {

constexpr Index max_cells = 20'000'000;

/// The rows of a long table, by period and region.
class Grid {
public:
    Grid(Recipe& recipe, const Table& table, const PanelRoles& roles,
         std::vector<std::string>& warnings)
        : recipe_(recipe), table_(table) {
        if (table.rows == 0) fail(Fault::data, "The panel has no rows.");
        const std::vector<int> codes = read_regions(roles.region, warnings);
        const std::vector<int> periods = read_periods(recipe, roles.infer_period);
        if (Index{recipe.periods} * regions.levels.size() > max_cells) {
            fail(Fault::data, "There are ", regions.levels.size(), " regions and ", recipe.periods,
                 " periods, and the limit of their product is ", max_cells, ". Check the columns.");
        }
        periods_ = recipe.periods;
        rows_.assign(Index{recipe.periods} * regions.levels.size(), -1);
        for (int i = 0; i < table.rows; ++i) {
            const int before = std::exchange(rows_[codes[i] * periods_ + periods[i]], i);
            if (before < 0) continue;
            fail(Fault::data, "Rows ", before + 1, " and ", i + 1, " are duplicates: both are ",
                 cell(periods[i], codes[i]), ". Keep one row for each region and period.");
        }
    }

    Factor regions;

    [[nodiscard]] Index periods() const { return periods_; }
    /// The table's row for a period and region, or -1. Periods count from the table's first.
    [[nodiscard]] int row_at(Index period, Index region) const {
        return rows_[region * periods_ + period];
    }

    [[nodiscard]] std::string cell(Index period, Index region) const {
        return concat("region '", regions.levels[region], "' in ",
                      recipe_.period_name(static_cast<int>(period)));
    }

    /// A column by period and region, with NaN where a cell is empty. If a `remedy` is given, it
    /// returns logs, and a value that is not positive is an error with that remedy.
    [[nodiscard]] Matrix read(int column, const char* remedy) const {
        std::vector<double> values(table_.rows);
        refuse(read_numbers(required_column(recipe_, table_, column), 0, values),
               Reason::not_a_number, column);
        Matrix grid(periods_, regions.levels.size());
        for (Index c = 0; c < grid.size(); ++c) {
            const int row = rows_[c];
            const double value = row < 0 ? not_a_number : values[row];
            if (std::abs(value) > 1e100 || (remedy != nullptr && value <= 0)) {
                fail(
                    Fault::data, "Column '", recipe_.columns[column], "', row ", row + 1, ": ",
                    cell(c % periods_, c / periods_), " has ", value, ", which is not ",
                    std::abs(value) > 1e100 ? "finite. Correct it." : concat("positive. ", remedy));
            }
            grid(c) = remedy != nullptr ? std::log(value) : value;
        }
        return grid;
    }

private:
    void refuse(std::vector<int> at, Reason reason, int column) const {
        if (at.empty() || required_column(recipe_, table_, column).lenient) return;
        refuse_unreadable(recipe_, table_, std::array{Unreadable{column, reason, std::move(at)}});
    }

    [[noreturn]] void refuse_empty(int column, Index row) const {
        fail(Fault::data, "Column '", recipe_.columns[column], "', row ", row + 1,
             " is empty. Fill it in, or delete the row.");
    }

    std::vector<int> read_regions(int column, std::vector<std::string>& warnings) {
        LabelSet spellings;
        std::vector<int> codes(table_.rows, -1);
        read_labels(required_column(recipe_, table_, column), 0, table_.rows,
                    [&](Index row, std::string_view label) { codes[row] = spellings.add(label); });
        if (const auto empty = std::ranges::find(codes, -1); empty != codes.end())
            refuse_empty(column, empty - codes.begin());
        regions.label = recipe_.columns[column];
        learn_levels(regions, spellings.labels(), codes, {}, warnings);
        return codes;
    }

    std::vector<int> read_periods(Recipe& recipe, bool infer) const {
        std::vector<double> days(table_.rows);
        refuse(read_days(required_column(recipe, table_, recipe.date), 0, days), Reason::not_a_date,
               recipe.date);
        std::vector<int> months(table_.rows);
        int step = 12;
        for (Index i = 0; i < table_.rows; ++i) {
            if (std::isnan(days[i])) refuse_empty(recipe.date, i);
            months[i] = month_of({static_cast<std::int64_t>(days[i])});
            step = std::gcd(step, months[i] - months[0]);
        }
        if (infer)
            recipe.period = step == 12      ? Period::year
                            : step % 3 == 0 ? Period::quarter
                                            : Period::month;
        recipe.first_period = std::ranges::min(months) / static_cast<int>(recipe.period);
        for (int& month : months) month = period_of(recipe, month);
        recipe.periods = std::ranges::max(months) + 1;
        return months;
    }

    const Recipe& recipe_;
    const Table& table_;
    Index periods_ = 0;
    std::vector<int> rows_;
};

/// Reduces the values to one column if the regions agree in every period.
Matrix national_if_same(const Matrix& values) {
    std::vector<double> common(values.rows(), not_a_number);
    for (Index i = 0; i < values.cols(); ++i) {
        for (Index t = 0; t < values.rows(); ++t) {
            if (std::isnan(common[t])) common[t] = values(t, i);
            if (std::abs(values(t, i) - common[t]) > 1e-12) return values;
        }
    }
    return to_matrix(common, values.rows());
}

/// Takes a fixed pattern over the year out of each column, and returns it. It is the one that
/// leaves the mean growth equal in all periods of the year.
Matrix remove_season(Matrix& values, const Recipe& recipe) {
    const int year = recipe.periods_a_year();
    Matrix season = Matrix::Zero(year, values.cols());
    for (Index i = 0; i < values.cols(); ++i) {
        Vector growth = Vector::Zero(year);
        std::vector<int> count(year);
        for (Index t = 1; t < values.rows(); ++t) {
            const double step = values(t, i) - values(t - 1, i);
            if (std::isnan(step)) continue;
            growth[(recipe.first_period + t) % year] += step;
            count[(recipe.first_period + t) % year] += 1;
        }
        if (std::ranges::min(count) < 2) continue;
        for (Index k = 0; k < year; ++k) growth[k] /= count[k];
        for (Index k = 1; k < year; ++k)
            season(k, i) = season(k - 1, i) + growth[k] - growth.sum() / year;
        const double mean = copy_column(season, i).sum() / year;
        for (Index k = 0; k < year; ++k) season(k, i) -= mean;
        for (Index t = 0; t < values.rows(); ++t)
            values(t, i) -= season((recipe.first_period + t) % year, i);
    }
    return season;
}

int find_benchmark(const Factor& regions, const std::string& name) {
    const int index = LabelSet(regions.levels).find(name).index;
    if (index >= 0) return index;
    std::string names;
    for (int i = 0; i < std::min(regions.levels.size(), 60); ++i)
        names += concat(i > 0 ? ", " : "", regions.levels[i]);
    fail(Fault::option, "The benchmark '", name, "' is not a region of column '", regions.label,
         "'. Choose from ", names, regions.levels.size() > 60 ? ", ..." : ".");
}

/// By column of the recipe; empty for those that hold no series.
using Columns = std::vector<Matrix>;

/// How many periods of a region have a value.
int known_periods(const Matrix& values, Index region) {
    int count = 0;
    for (Index t = 0; t < values.rows(); ++t) count += std::isfinite(values(t, region)) ? 1 : 0;
    return count;
}

/// Takes the season out of the prices and the output, and returns that of the prices.
std::vector<double> adjust_for_season(Matrix& price, Matrix& output, const Recipe& recipe,
                                      std::vector<std::string>& warnings) {
    const Matrix season = remove_season(price, recipe);
    remove_season(output, recipe);
    const Index too_short = std::ssize(where(price.cols(), [&](int i) {
        return known_periods(price, i) <= 2 * recipe.periods_a_year();
    }));
    if (too_short > 0) {
        warnings.push_back(concat("--seasonal needs over two years of prices, so it left ",
                                  counted(too_short, "region"), " unadjusted."));
    }
    return flatten(season);
}

/// The `kept` regions' values from period `start` on, with NaN outside each region's span.
Matrix cut_to_panel(const Matrix& all, const Panel& panel, const std::vector<int>& kept, int start,
                    int periods) {
    Matrix values = copy_block(all, start, 0, periods, all.cols());
    if (values.cols() == 1) return values;
    values = copy_columns(values, kept);
    for (Index i = 0; i < values.cols(); ++i) {
        for (Index t = 0; t < periods; ++t) {
            if (t < panel.first[i] || t > panel.last[i]) values(t, i) = not_a_number;
        }
    }
    return values;
}

/// How many of the table's rows for the `kept` regions give no price to the panel.
Index count_unused(const Grid& grid, const std::vector<int>& kept, const Matrix& price) {
    Index unused = 0;
    for (Index i = 0; i < price.cols(); ++i) {
        for (Index t = 0; t < grid.periods(); ++t) unused += grid.row_at(t, kept[i]) >= 0 ? 1 : 0;
        unused -= known_periods(price, i);
    }
    return unused;
}

/// The first and last period in which a region has all its columns, with no gap between.
std::pair<int, int> span_of(int region, const Columns& columns, const Grid& grid,
                            const Recipe& recipe) {
    const auto lacking = [&](int t) {
        for (int column = 0; column < std::ssize(columns); ++column) {
            const Matrix& values = columns[column];
            if (values.size() > 0 && std::isnan(values(t, values.cols() == 1 ? 0 : region)))
                return column;
        }
        return -1;
    };
    const std::vector<int> whole = where(recipe.periods, [&](int t) { return lacking(t) < 0; });
    if (whole.empty()) return {0, -1};
    for (int t = whole.front(); t < whole.back(); ++t) {
        if (lacking(t) < 0) continue;
        const int row = grid.row_at(t, region);
        fail(Fault::data, "There is a gap: ", grid.cell(t, region), " has no ",
             row < 0 ? "row" : concat("'", recipe.columns[lacking(t)], "' (row ", row + 1, ")"),
             ". Fill it in, or delete the region's rows on one side of it.");
    }
    return {whole.front(), whole.back()};
}

}  // namespace

Panel read_panel(Recipe& recipe, const Table& table, const PanelRoles& roles,
                 std::vector<std::string>& warnings) {
    const Grid grid(recipe, table, roles, warnings);
    if (roles.seasonal && recipe.period == Period::year)
        fail(Fault::option,
             "--seasonal needs quarters or months, and the panel has years. Remove it.");
    const int benchmark = find_benchmark(grid.regions, roles.benchmark);
    Columns columns(recipe.columns.size());
    columns[recipe.price] = grid.read(recipe.price, "Correct it.");
    for (const int c : {roles.output, roles.deflator}) {
        if (c >= 0) columns[c] = national_if_same(grid.read(c, "Give it in levels."));
    }
    if (roles.rate >= 0) {
        columns[roles.rate] = national_if_same(
            grid.read(roles.rate, roles.log_rate ? "Remove --log-rate." : nullptr));
    }

    Panel panel;
    const auto [start, end] = span_of(benchmark, columns, grid, recipe);
    std::vector<int> kept;
    std::vector<int> too_short;
    for (int i = 0; i < grid.regions.levels.size(); ++i) {
        const auto [first, last] = span_of(i, columns, grid, recipe);
        if (std::min(last, end) - std::max(first, start) + 1 < min_periods) {
            too_short.push_back(i);
            continue;
        }
        if (i == benchmark) panel.benchmark = panel.size();
        kept.push_back(i);
        panel.regions.append(grid.regions.levels[i]);
        panel.first.push_back(std::max(first, start) - start);
        panel.last.push_back(std::min(last, end) - start);
    }
    if (kept.size() < 2) {
        fail(Fault::data, "The model needs the benchmark and another region with ", min_periods,
             " periods in common, and the benchmark '", roles.benchmark, "' has ", end - start + 1,
             " with every column. Add periods or regions, or choose another benchmark.");
    }
    if (!too_short.empty()) {
        warnings.push_back(concat("Left out ", counted(std::ssize(too_short), "region"),
                                  " with fewer than ", min_periods, " periods; the first is '",
                                  grid.regions.levels[too_short[0]], "'."));
    }
    recipe.first_period += start;
    recipe.periods = end - start + 1;

    const auto cut = [&, from = start](int column) {
        return column < 0 ? Matrix()
                          : cut_to_panel(columns[column], panel, kept, from, recipe.periods);
    };
    Matrix price = cut(recipe.price);
    Matrix output = cut(roles.output);
    const Matrix rate = cut(roles.rate);
    if (const Index unused = count_unused(grid, kept, price); unused > 0) {
        warnings.push_back(concat("Left out ", counted(unused, "row"),
                                  " at the start or end of a region, for an empty cell or because "
                                  "the benchmark has no price then."));
    }
    const Matrix deflator = cut(roles.deflator);
    // A national deflator has one column, which then serves every region.
    for (Index c = 0; c < price.size() && deflator.size() > 0; ++c)
        price(c) -= deflator(c % deflator.size());
    panel.season.assign(Index{recipe.periods_a_year()} * panel.size(), 0);
    if (roles.seasonal) panel.season = adjust_for_season(price, output, recipe, warnings);
    const auto series = [](const Matrix& m) {
        return Series{static_cast<int>(m.cols()), flatten(m)};
    };
    panel.price = series(price);
    panel.output = series(output);
    panel.rate = series(rate);
    return panel;
}

}  // namespace hedonica::regional
