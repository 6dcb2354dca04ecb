#include <map>

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/screening/learn_numbers.hpp"
#include "hedonica/screening/rules.hpp"
#include "hedonica/screening/units.hpp"

namespace hedonica::screening {

namespace {

/// A single cell is suspect only beyond this many spreads from the centre.
constexpr double fence = 6;
/// Other numbers are rejected if twice the log likelihood ratio against them exceeds this.
constexpr double clear_evidence = 9;
/// In log price, more than most districts differ from the market by.
constexpr double telling_premium = 0.8;

/// The bounds beyond which 0, 1, -1 and runs of nines may stand for a blank.
Placeholders bounds_of(const CheckedNumber& number) {
    using Kind = CheckedNumber::Kind;
    const double least_spread = number.kind == Kind::size   ? 0.3
                                : number.kind == Kind::year ? 40
                                                            : 0;
    const double reach = fence * std::max(1.0, least_spread / number.spread);
    const double low = number.cell_at(-reach);
    // A count of 0 or 1 continues the run of the others.
    return {number.column, number.is_code() ? std::min(low, 0.0) : low, number.cell_at(reach), {}};
}

/// Whether some rows are much the same as those at one level of a category, as the garage areas of
/// 0 are the houses with no garage.
bool is_one_level(const SalesView& sales, const std::vector<int>& active,
                  const std::vector<int>& rows) {
    return std::ranges::any_of(sales.frame.codes, [&](const std::vector<int>& codes) {
        std::vector<int> theirs = take(codes, rows);
        std::ranges::nth_element(theirs, theirs.begin() + std::ssize(theirs) / 2);
        const int level = theirs[theirs.size() / 2];
        const Index both = std::ranges::count(theirs, level);
        return both >= 10 && 5 * both >= 4 * std::ssize(rows) &&
               5 * both >= 4 * std::ranges::count(take(codes, active), level);
    });
}

/// Whether a small cell puts a variable far from its other values. An area of 0 is near
/// them in a straight term, but the year 0 is not.
bool is_far_in_formula(const SalesView& sales, const std::vector<int>& positive,
                       const std::vector<int>& variables, int row) {
    return std::ranges::any_of(variables, [&](int v) {
        std::vector<double> values = take(sales.frame.numbers[v], positive);
        std::erase_if(values, [](double value) { return std::isnan(value); });
        const double sd = (quantile(values, 0.75) - quantile(values, 0.25)) / 1.349;
        return sd > 0 && std::abs(sales.frame.numbers[v][row] - median(values)) > fence * sd;
    });
}

/// Whether a value below the bounds, which `rows` have, needs no test against their prices.
bool is_ordinary(const SalesView& sales, const std::vector<int>& active,
                 const std::vector<int>& variables, std::span<const double> cells, double value,
                 const std::vector<int>& rows, const std::vector<int>& positive) {
    if (value <= 0 && (2 * rows.size() > active.size() || is_one_level(sales, active, rows)))
        return true;
    // An age of 1 continues a run of ages, but an area of 1 stands alone.
    const auto is_next = [&](int row) { return cells[row] > 1 && cells[row] <= 5; };
    if (value < -1 || (value == 1 && std::ranges::count_if(active, is_next) < std::ssize(rows)))
        return false;
    return !is_far_in_formula(sales, positive, variables, rows[0]);
}

/// Sets a cluster's premiums, from a line through the other sales' log prices in this one number.
/// The pilot would not do, as its location takes up whatever is common to a district's prices.
void compare_prices(const SalesView& sales, const std::vector<int>& active,
                    const CheckedNumber& number, std::span<const double> cells,
                    const std::vector<bool>& clustered, Suspects::Group& cluster) {
    const auto x_of = [&](int row) { return number.standardised(cells[row]); };
    const auto mean = [](const std::vector<int>& rows, FunctionRef<double(int)> of) {
        double sum = 0;
        for (const int row : rows) sum += of(row);
        return sum / static_cast<double>(rows.size());
    };
    std::vector<int> others = active;
    std::erase_if(others,
                  [&](int row) { return clustered[row] || !(std::abs(x_of(row)) < fence / 2); });
    const double mean_x = mean(others, x_of);
    const double mean_price = mean(others, [&](int row) { return sales.log_price[row]; });
    const auto centred_price = [&](int row) { return sales.log_price[row] - mean_price; };
    const double slope =
        mean(others, [&](int row) { return (x_of(row) - mean_x) * centred_price(row); }) /
        mean(others, [&](int row) { return std::pow(x_of(row) - mean_x, 2); });
    cluster.premium = mean(cluster.rows, centred_price);
    cluster.implied_premium = slope * (mean(cluster.rows, x_of) - mean_x);
}

/// The suspects of one column, given its clusters and the z of each row in which it is unusual.
Suspects suspects_of(const SalesView& sales, const std::vector<int>& active,
                     const CheckedNumber& number, std::span<const double> cells,
                     std::span<const Cluster> clusters, const std::vector<float>& z) {
    Suspects suspects{bounds_of(number)};
    Placeholders& bounds = suspects.bounds;
    suspects.variables = where(std::ssize(sales.recipe.variables), [&](int v) {
        return std::ranges::count(sales.recipe.variables[v].steps, number.column, &Step::column) >
               0;
    });
    const auto is_defined = [&](int row) {
        return std::ranges::none_of(suspects.variables,
                                    [&](int v) { return std::isnan(sales.frame.numbers[v][row]); });
    };
    std::vector<bool> clustered(cells.size());
    for (const Cluster& cluster : clusters) {
        Suspects::Group group{.ratio = number.cell_at(cluster.deviation) / number.cell_at(0)};
        for (const int row : cluster.rows) {
            clustered[row] = !bounds.holds(cells[row]) && is_defined(row);
            if (clustered[row]) group.rows.push_back(row);
        }
        if (2 * group.rows.size() <= cluster.rows.size()) {
            for (const int row : group.rows) clustered[row] = false;
            continue;
        }
        group.is_cluster = true;
        compare_prices(sales, active, number, cells, clustered, group);
        if (number.kind != CheckedNumber::Kind::size) group.ratio = not_a_number;
        suspects.groups.push_back(std::move(group));
    }
    std::map<double, std::vector<int>> by_value;
    std::vector<int> positive;
    for (std::size_t i = 0; i < active.size(); ++i) {
        const int row = active[i];
        const double cell = cells[row];
        if (cell > 0 && i % (1 + active.size() / 1000) == 0) positive.push_back(row);
        // Sizes have long upper tails, but none is a small fraction of the usual.
        const bool suspect = cell < bounds.low ||
                             (cell > bounds.high && (z[row] != 0 || is_usual_placeholder(cell)));
        if (suspect && !clustered[row] && is_defined(row)) by_value[cell].push_back(row);
    }
    const double low = bounds.low;
    for (auto& [value, rows] : by_value) {
        const bool ordinary =
            value < low && z[rows[0]] == 0 &&
            is_ordinary(sales, active, suspects.variables, cells, value, rows, positive);
        if (ordinary) bounds.low = std::min(bounds.low, value);
        if (!ordinary) suspects.groups.push_back({rows, value, z[rows[0]]});
    }
    for (const Suspects::Group& group : suspects.groups) {
        for (const int row : group.rows) suspects.rows.push_back(row);
    }
    return suspects;
}

/// Under log1p, 0 means none if those sales are clearly cheaper than with a usual number, as those
/// with an unknown one are not. Only a curve can take them: they would bend a straight term.
bool zero_means_none(const SalesView& sales, const Suspects& column, const Suspects::Group& group,
                     const Pilot& pilot) {
    constexpr double least_discount = 0.05;
    const auto is_curve_in_log1p = [&](int v) {
        const Part curve{Part::Kind::spline, v};
        return sales.recipe.variables[v].steps.back().op == Op::log1p &&
               std::ranges::any_of(sales.recipe.blocks, [&](const Block& block) {
                   return std::ranges::count(block.parts, curve) > 0;
               });
    };
    if (group.value != 0 || !std::ranges::all_of(column.variables, is_curve_in_log1p)) return false;
    double sum = 0;
    double precision = 0;
    for (const int row : group.rows) {
        sum += pilot.residual[row] / std::pow(pilot.sd[row], 2);
        precision += 1 / std::pow(pilot.sd[row], 2);
    }
    return -sum / precision > std::max(least_discount, 4 / std::sqrt(precision));
}

/// Whether some rows' prices do not follow their numbers in one column. `needed` is twice the log
/// likelihood ratio that shows it.
bool prices_contradict(const SalesView& sales, const Suspects& column, const Suspects::Group& group,
                       const Pilot& pilot, double needed) {
    if (group.is_cluster) {
        if (std::abs(group.implied_premium) > telling_premium)
            return group.premium / group.implied_premium < 0.5;
        // Prices say little of this column, so the cluster may be real, as townhouses' lots are.
        if (!(std::abs(std::log(group.ratio)) > 2) || !ratio_of_units(group.ratio)) return false;
    }
    if (zero_means_none(sales, column, group, pilot)) return false;
    double evidence = 0;
    for (const int row : group.rows) {
        double shift = 0;
        for (const int v : column.variables) shift += pilot.effect(v, sales.frame.numbers[v][row]);
        // A linear effect overstates this far out, so a residual of a third of the shift supports
        // the value.
        shift /= 1.5;
        const double residual = group.is_cluster ? pilot.before_location[row] : pilot.residual[row];
        evidence += shift * (shift - 2 * residual) / std::pow(pilot.sd[row], 2);
    }
    return evidence > needed;
}

Finding finding_of(const SalesView& sales, int column, const Suspects::Group& cluster) {
    const char* const outcome = !sales.recipe.imputes           ? "They are left out"
                                : ratio_of_units(cluster.ratio) ? "Those cells are converted"
                                                                : "Those cells are taken as blank";
    return {"unusual_numbers",
            concat("Column '", sales.recipe.columns[column], "' is ",
                   std::isnan(cluster.ratio) ? "far out" : describe_ratio(cluster.ratio), ", in ",
                   with_commas(std::ssize(cluster.rows)), " sales (first: row ",
                   sales.records.table_rows[sales.first_in_table(cluster.rows)] + 1,
                   "), to judge by their other numbers and their prices. ", outcome,
                   ". Correct them, or if they are right, give --doubtful keep."),
            Finding::Severity::handled};
}

void unmask(const SalesView& sales, const Suspects& column, const Suspects::Group& group,
            Pilot& pilot) {
    for (const int row : group.rows) {
        for (const int v : column.variables) pilot.unmask(v, row, sales.frame.numbers[v][row]);
    }
}

/// Returns the groups that the prices contradict, and unmasks the others in the pilot. The bounds
/// learn the values that scoring is to take as blank too.
std::vector<Suspects::Group> test_against_prices(const SalesView& sales, Suspects& column,
                                                 Pilot& pilot) {
    const Placeholders fences = column.bounds;
    Placeholders& bounds = column.bounds;
    std::vector<Suspects::Group> rejected;
    for (Suspects::Group& group : column.groups) {
        // The audit of the pilot may have left some out since.
        std::erase_if(group.rows, [&](int row) { return !sales.is_active(row); });
        if (group.rows.empty()) continue;
        const bool usual = fences.holds(group.value);
        // A wild number, such as 81 rooms, would sway the fit, so its price must speak for it.
        const bool wild = std::abs(group.z) > 4 * unusual_z;
        const double needed = wild ? -clear_evidence : clear_evidence;
        if (prices_contradict(sales, column, group, pilot, usual && !wild ? 0 : needed)) {
            if (usual || group.value < fences.low ||
                (group.value > fences.high && group.rows.size() >= 5))
                bounds.values.push_back(group.value);
            rejected.push_back(std::move(group));
            continue;
        }
        if (usual) bounds.low = std::min(bounds.low, group.value);
        if (usual) bounds.high = std::max(bounds.high, group.value);
        unmask(sales, column, group, pilot);
    }
    return rejected;
}

std::vector<double>& cells_of(SalesView& sales, int column) {
    const std::vector<Step> inputs = sales.recipe.inputs();
    return sales.frame
        .cells[std::ranges::find(inputs, Step{Op::column, column, 0, {}}) - inputs.begin()];
}

/// Makes scoring take the cells of a rejected cluster as blank too, if they lie below the bounds.
void remember_small_cells(SalesView& sales, const Suspects::Group& cluster, Placeholders& bounds) {
    std::vector<double>& values = bounds.values;
    for (const double cell : take(cells_of(sales, bounds.column), cluster.rows)) {
        if (cell < bounds.low) values.push_back(cell);
    }
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
}

/// Blanks some cells, or leaves their sales out if the recipe does not impute.
void set_aside(SalesView& sales, int column, std::vector<int> rows) {
    const Status status{Reason::placeholder, static_cast<std::uint16_t>(column)};
    if (!sales.recipe.imputes) {
        for (const int row : rows) sales.frame.status[row].raise(status.reason, column);
        return;
    }
    std::vector<double>& cells = cells_of(sales, column);
    for (const int row : rows) cells[row] = not_a_number;
    std::ranges::sort(rows);
    sales.records.blanked.push_back({status, std::move(rows)});
}

/// Puts a cluster into the other sales' unit, if that is known. Blanking a whole district would
/// confound its location with the price of a blank.
bool convert(SalesView& sales, const Suspects& column, const Suspects::Group& cluster,
             Pilot& pilot) {
    const std::optional<double> ratio = ratio_of_units(cluster.ratio);
    if (!ratio || !sales.recipe.imputes) return false;
    std::vector<double>& cells = cells_of(sales, column.bounds.column);
    for (const int row : cluster.rows) cells[row] /= *ratio;
    compute_variables(sales.recipe, sales.frame);
    unmask(sales, column, cluster, pilot);
    return true;
}

}  // namespace

std::vector<Suspects> find_suspect_numbers(const SalesView& sales) {
    std::vector<Cluster> clusters;
    const NumberCheck check = learn_numbers(sales.records, &clusters);
    const CellReader reader(sales.recipe, sales.records.table, 0, sales.frame);
    std::vector z(check.numbers.size(), std::vector<float>(reader.rows()));
    scan_numbers(check, reader, [&](int row, std::span<const double> cells) {
        for (const Deviation& deviation : find_unusual(check, cells))
            z[deviation.number][row] = static_cast<float>(deviation.z);
    });
    std::vector<int> active = sales.active_rows();
    std::erase_if(active, [&](int row) { return sales.frame.is_vacant(sales.recipe, row); });
    std::vector<Suspects> columns;
    std::vector<double> buffer(reader.rows());
    for (int k = 0; k < std::ssize(check.numbers); ++k) {
        const CheckedNumber& number = check.numbers[k];
        const auto in_column = std::ranges::equal_range(clusters, k, {}, &Cluster::number);
        columns.push_back(suspects_of(sales, active, number, reader.read(number.column, 0, buffer),
                                      in_column, z[k]));
    }
    return columns;
}

void blank_wrong_numbers(SalesView& sales, std::vector<Suspects> columns, Pilot& pilot) {
    Records& records = sales.records;
    const CellReader reader(sales.recipe, records.table, 0, sales.frame);
    std::string listed;
    for (Suspects& suspects : columns) {
        const int column = suspects.bounds.column;
        std::vector<int> rejected;
        std::vector<int> scattered;
        for (const Suspects::Group& group : test_against_prices(sales, suspects, pilot)) {
            if (group.is_cluster &&
                std::ssize(group.rows) >= std::max<Index>(20, reader.rows() / 100)) {
                records.recipe.findings.push_back(finding_of(sales, column, group));
                if (convert(sales, suspects, group, pilot)) continue;
            } else {
                scattered.insert(scattered.end(), group.rows.begin(), group.rows.end());
            }
            if (group.is_cluster && sales.recipe.imputes)
                remember_small_cells(sales, group, suspects.bounds);
            rejected.insert(rejected.end(), group.rows.begin(), group.rows.end());
        }
        if (sales.recipe.imputes) records.recipe.placeholders.push_back(suspects.bounds);
        if (!scattered.empty()) {
            const int row = sales.first_in_table(scattered);
            double cell = 0;
            listed += concat(
                "In row ", records.table_rows[row] + 1, ", ", sales.recipe.columns[column], " is ",
                reader.read(column, row, {&cell, 1})[0],
                scattered.size() > 1 ? concat(" (", scattered.size(), " such rows)") : "", ". ");
        }
        if (!rejected.empty()) set_aside(sales, column, std::move(rejected));
    }
    if (sales.recipe.imputes && !records.blanked.empty())
        compute_variables(sales.recipe, sales.frame);
    if (listed.empty()) return;
    records.warnings.push_back(
        concat(listed,
               "Such a number lies far beyond those of similar sales, and its price does not "
               "follow it, so ",
               sales.recipe.imputes ? "it is taken as blank" : "the sale is left out",
               ". If it is right, give --doubtful keep."));
}

}  // namespace hedonica::screening
