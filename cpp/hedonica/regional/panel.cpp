#include "hedonica/regional/panel.hpp"

#include <map>

#include "hedonica/base/error.hpp"
#include "hedonica/table/cells.hpp"
#include "hedonica/design/frame.hpp"
#include "hedonica/design/levels.hpp"
#include "hedonica/design/unreadable.hpp"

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
        rows.setConstant(recipe.periods, regions.levels.size(), -1);
        for (int i = 0; i < table.rows; ++i) {
            const int before = std::exchange(rows(periods[i], codes[i]), i);
            if (before < 0) continue;
            fail(Fault::data, "Rows ", before + 1, " and ", i + 1, " are duplicates: both are ",
                 cell(periods[i], codes[i]), ". Keep one row for each region and period.");
        }
    }

    Factor regions;
    Eigen::MatrixXi rows;  ///< -1 where there is none

    [[nodiscard]] std::string cell(Index period, Index region) const {
        return concat("region '", regions.levels[region], "' in ",
                      recipe_.period_name(static_cast<int>(period)));
    }

    /// NaN where a cell is empty. Given a remedy for values that are not positive, their logs.
    [[nodiscard]] Matrix read(int column, const char* remedy) const {
        std::vector<double> values(table_.rows);
        refuse(read_numbers(required_column(recipe_, table_, column), 0, values),
               Reason::not_a_number, column);
        return Matrix::NullaryExpr(rows.rows(), rows.cols(), [&](Index t, Index i) {
            const double value = rows(t, i) < 0 ? not_a_number : values[rows(t, i)];
            if (std::abs(value) > 1e100 || (remedy != nullptr && value <= 0)) {
                fail(
                    Fault::data, "Column '", recipe_.columns[column], "', row ", rows(t, i) + 1,
                    ": ", cell(t, i), " has ", value, ", which is not ",
                    std::abs(value) > 1e100 ? "finite. Correct it." : concat("positive. ", remedy));
            }
            return remedy != nullptr ? std::log(value) : value;
        });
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
};

/// One column, if the regions agree in every period.
Matrix national_if_same(const Matrix& values) {
    Vector common = Vector::Constant(values.rows(), not_a_number);
    for (Index i = 0; i < values.cols(); ++i) {
        for (Index t = 0; t < values.rows(); ++t) {
            if (std::isnan(common[t])) common[t] = values(t, i);
            if (std::abs(values(t, i) - common[t]) > 1e-12) return values;
        }
    }
    return common;
}

/// Takes a fixed pattern over the year out of each column, and returns it. It is the one that
/// leaves the mean growth equal in all periods of the year.
Matrix remove_season(Matrix& values, const Recipe& recipe) {
    const int year = recipe.periods_a_year();
    Matrix season = Matrix::Zero(year, values.cols());
    for (Index i = 0; i < values.cols(); ++i) {
        RowArray growth = RowArray::Zero(year);
        RowArray count = growth;
        for (Index t = 1; t < values.rows(); ++t) {
            const double step = values(t, i) - values(t - 1, i);
            if (std::isnan(step)) continue;
            growth[(recipe.first_period + t) % year] += step;
            count[(recipe.first_period + t) % year] += 1;
        }
        if (count.minCoeff() < 2) continue;
        growth /= count;
        for (Index k = 1; k < year; ++k)
            season(k, i) = season(k - 1, i) + growth[k] - growth.mean();
        season.col(i).array() -= season.col(i).mean();
        for (Index t = 0; t < values.rows(); ++t)
            values(t, i) -= season((recipe.first_period + t) % year, i);
    }
    return season;
}

int find_benchmark(const Factor& regions, const std::string& name) {
    const int found = LabelSet(regions.levels).find(name).index;
    if (found >= 0) return found;
    std::string names;
    for (int i = 0; i < std::min(regions.levels.size(), 60); ++i)
        names += concat(i > 0 ? ", " : "", regions.levels[i]);
    fail(Fault::option, "The benchmark '", name, "' is not a region of column '", regions.label,
         "'. Choose from ", names, regions.levels.size() > 60 ? ", ..." : ".");
}

using Columns = std::map<int, Matrix>;

/// The first and last period in which a region has all its columns, with no gap between.
std::pair<int, int> span_of(int region, const Columns& columns, const Grid& grid,
                            const Recipe& recipe) {
    const auto lacking = [&](int t) {
        for (const auto& [column, values] : columns) {
            if (std::isnan(values(t, values.cols() == 1 ? 0 : region))) return column;
        }
        return -1;
    };
    const std::vector<int> whole = where(recipe.periods, [&](int t) { return lacking(t) < 0; });
    if (whole.empty()) return {0, -1};
    for (int t = whole.front(); t < whole.back(); ++t) {
        if (lacking(t) < 0) continue;
        const int row = grid.rows(t, region);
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
    Columns columns{{recipe.price, grid.read(recipe.price, "Correct it.")}};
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
    std::vector<int> brief;
    for (int i = 0; i < grid.regions.levels.size(); ++i) {
        const auto [first, last] = span_of(i, columns, grid, recipe);
        if (std::min(last, end) - std::max(first, start) + 1 < min_periods) {
            brief.push_back(i);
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
    if (!brief.empty()) {
        warnings.push_back(concat("Left out ", counted(std::ssize(brief), "region"),
                                  " with fewer than ", min_periods, " periods; the first is '",
                                  grid.regions.levels[brief[0]], "'."));
    }
    recipe.first_period += start;
    recipe.periods = end - start + 1;

    const auto cut = [&](int column) {
        if (column < 0) return Matrix();
        Matrix values = columns[column].middleRows(start, recipe.periods);
        if (values.cols() == 1) return values;
        values = values(Eigen::all, kept).eval();
        for (Index i = 0; i < values.cols(); ++i) {
            values.col(i).head(panel.first[i]).fill(not_a_number);
            values.col(i).tail(recipe.periods - 1 - panel.last[i]).fill(not_a_number);
        }
        return values;
    };
    Matrix price = cut(recipe.price);
    Matrix output = cut(roles.output);
    const Matrix rate = cut(roles.rate);
    const Index unused =
        (grid.rows(Eigen::all, kept).array() >= 0).count() - price.array().isFinite().count();
    if (unused > 0) {
        warnings.push_back(concat("Left out ", counted(unused, "row"),
                                  " at the start or end of a region, for an empty cell or because "
                                  "the benchmark has no price then."));
    }
    if (const Matrix deflator = cut(roles.deflator); deflator.size() > 0)
        price -= deflator.replicate(1, price.cols() / deflator.cols());
    panel.season.assign(Index{recipe.periods_a_year()} * panel.size(), 0);
    if (roles.seasonal) {
        panel.season = flatten(remove_season(price, recipe));
        remove_season(output, recipe);
        const Index brief =
            (price.array().isFinite().colwise().count() <= 2 * recipe.periods_a_year()).count();
        if (brief > 0) {
            warnings.push_back(concat("--seasonal needs over two years of prices, so it left ",
                                      counted(brief, "region"), " unadjusted."));
        }
    }
    const auto series = [](const Matrix& m) {
        return Series{static_cast<int>(m.cols()), flatten(m)};
    };
    panel.price = series(price);
    panel.output = series(output);
    panel.rate = series(rate);
    return panel;
}

}  // namespace hedonica::regional
