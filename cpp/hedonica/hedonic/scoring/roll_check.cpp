#include "hedonica/hedonic/scoring/roll_check.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/groups.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/screening/units.hpp"

namespace hedonica::hedonic {

namespace {

using screening::CheckedNumber;
using screening::Deviation;
using screening::NumberCheck;
using screening::NumberCounts;

/// A column is wrong if at least this many of its cells are, and they make one of these shares. A
/// portfolio may well have many odd counts, as of the floors in one large building.
constexpr Index fewest_wrong = 10;
constexpr double share_unusual = 0.1;
constexpr double share_of_counts_unusual = 0.35;
constexpr double share_beyond_sales = 0.25;

/// What a run has seen of one number. Each pair is for the low side and the high.
struct ColumnCounts : NumberCounts {
    std::array<Index, 2> unusual{};
    std::array<Index, 2> deviations{};  ///< the sum over those, in the steps of `sum`
    std::array<Index, 2> out_of_range{};

    /// Calls visit(name in a summary, count).
    void each(int number, FunctionRef<void(const std::string&, Index&)> visit) {
        const std::array<std::pair<const char*, Index*>, 12> members = {
            {{"known", &known},
             {"sum", &sum},
             {"low", &below_usual},
             {"high", &above_usual},
             {"lowest", &at_lowest},
             {"highest", &at_highest},
             {"small", &unusual.front()},
             {"large", &unusual.back()},
             {"small by", &deviations.front()},
             {"large by", &deviations.back()},
             {"under", &out_of_range.front()},
             {"over", &out_of_range.back()}}};
        const std::string prefix = concat("#", number, " ");
        for (const auto& [name, count] : members) visit(prefix + name, *count);
    }

    [[nodiscard]] double mean() const {
        return static_cast<double>(sum) / steps_per_spread /
               static_cast<double>(std::max<Index>(known, 1));
    }
    [[nodiscard]] bool are_many(Index count, double share) const {
        return count >= fewest_wrong &&
               static_cast<double>(count) >= share * static_cast<double>(known);
    }
};

/// Judges one row, and returns its nearest usual cells.
std::vector<double> judge_row(const NumberCheck& check, std::span<const double> cells,
                              Status& status, std::vector<ColumnCounts>& counts) {
    std::vector<double> usual(cells.begin(), cells.end());
    for (const auto& [k, size, z] : find_unusual(check, cells)) {
        const CheckedNumber& number = check.numbers[k];
        status.raise(Reason::unusual, number.column);
        const double excess = size * std::max(0.0, 1 - screening::unusual_z / std::abs(z));
        if (excess != 0) usual[k] = number.cell_at(number.standardised(cells[k]) - excess);
        ++counts[k].unusual[z < 0 ? 0 : 1];
        counts[k].deviations[z < 0 ? 0 : 1] +=
            std::lround(std::fmin(std::fmax(size, -100), 100) * NumberCounts::steps_per_spread);
    }
    for (std::size_t k = 0; k < cells.size(); ++k) {
        const CheckedNumber& number = check.numbers[k];
        if (!number.is_known(cells[k])) continue;
        usual[k] = std::clamp(usual[k], number.lowest, number.highest);
        if (cells[k] >= number.lowest && cells[k] <= number.highest) continue;
        ++counts[k].out_of_range[cells[k] < number.lowest ? 0 : 1];
        if (number.kind == CheckedNumber::Kind::binary)
            status.raise(Reason::unusual, number.column);
    }
    return usual;
}

/// Computes the variables again from other cells, where those suffice.
void recompute(const NumberCheck& check, const Recipe& recipe,
               const std::vector<std::vector<double>>& by_row, Frame& frame) {
    const std::vector<Step> inputs = recipe.inputs();
    frame.cells.assign(inputs.size(), std::vector(frame.rows(), not_a_number));
    for (std::size_t k = 0; k < check.numbers.size(); ++k) {
        const Step step{Op::column, check.numbers[k].column, 0, {}};
        auto& cells = frame.cells[std::ranges::find(inputs, step) - inputs.begin()];
        for (Index i = 0; i < frame.rows(); ++i) cells[i] = by_row[i][k];
    }
    for (std::size_t v = 0; v < recipe.variables.size(); ++v) {
        const Variable& variable = recipe.variables[v];
        if (variable.steps[0].op == Op::blank) continue;
        const RowArray values = evaluate(recipe, variable, inputs, frame);
        for (Index i = 0; i < frame.rows(); ++i) {
            if (std::isfinite(values[i]))
                frame.numbers[v][i] = std::min(std::max(values[i], variable.low), variable.high);
        }
    }
}

/// A code has been shifted, as from 0/1 to 1/2, if some parcels are beyond one end of the sales'
/// range and none has the value at the other, which many should.
bool is_recoded(const CheckedNumber& number, const ColumnCounts& counts, int side) {
    const double share = side == 0 ? number.share_highest : number.share_lowest;
    const Index fewest_beyond = number.kind == CheckedNumber::Kind::binary ? 1 : 3;
    return number.is_code() && number.highest - number.lowest <= 10 && share >= 0.03 &&
           share * static_cast<double>(counts.known) >= fewest_wrong &&
           (side == 0 ? counts.at_highest : counts.at_lowest) == 0 &&
           counts.out_of_range[side] >= fewest_beyond;
}

/// By how much a size is wrong. Of the estimates, from the other numbers and from the column alone,
/// one that is close to a change of unit is preferred.
std::string likely_factor(const NumberCheck& check, const std::vector<ColumnCounts>& counts, int k,
                          int side) {
    const Index size = check.related();
    const ColumnCounts& column = counts[k];
    double from_others = 0;
    for (Index j = 0; j < size; ++j)
        from_others +=
            check.precision[k * size + j] / check.precision[k * size + k] * counts[j].mean();
    std::vector<double> deviations{from_others, column.mean()};
    if (column.are_many(column.unusual[side], share_unusual)) {
        const double of_unusual = static_cast<double>(column.deviations[side]) /
                                  NumberCounts::steps_per_spread /
                                  static_cast<double>(column.unusual[side]);
        // If only part of the roll is wrong, its means understate the factor.
        const bool partly = std::abs(from_others) < 0.7 * std::abs(of_unusual);
        deviations.insert(partly ? deviations.begin() : deviations.end(), of_unusual);
    }
    const auto ratio = [&](double deviation) {
        return std::exp(deviation * check.numbers[k].spread);
    };
    const auto of_units = std::ranges::find_if(deviations, [&](double deviation) {
        return screening::ratio_of_units(ratio(deviation)).has_value();
    });
    return screening::describe_ratio(
        ratio(of_units == deviations.end() ? deviations[0] : *of_units));
}

/// What is wrong with a column, given that `wrong` of its cells are.
std::string describe_fault(const NumberCheck& check, const std::vector<ColumnCounts>& counts, int k,
                           int side, Index wrong) {
    const CheckedNumber& number = check.numbers[k];
    const auto rounded = [](double value) { return std::round(10 * value) / 10; };
    std::string how = number.kind == CheckedNumber::Kind::size
                          ? likely_factor(check, counts, k, side)
                          : concat("to be on another scale than the sales' ", number.lowest, " to ",
                                   number.highest);
    if (number.kind == CheckedNumber::Kind::count) {
        how += concat(", as it averages ", rounded(number.cell_at(counts[k].mean())),
                      " where their median is ", rounded(number.centre));
    }
    return concat(how, ": ", with_commas(wrong), " of ", with_commas(counts[k].known),
                  " parcels are far ", side == 0 ? "below" : "above", " similar sales");
}

}  // namespace

NearestUsual check_numbers(const NumberCheck& check, const Recipe& recipe,
                           const screening::CellReader& cells, Frame& frame, RunSummary& summary) {
    NearestUsual nearest;
    if (check.numbers.empty()) return nearest;
    std::vector<ColumnCounts> counts(check.numbers.size());
    std::vector<std::vector<double>> usual_cells;
    const std::vector<NumberCounts> scanned =
        scan_numbers(check, cells, [&](int row, std::span<const double> given) {
            std::vector<double> usual = judge_row(check, given, frame.status[row], counts);
            const auto same = [](double a, double b) { return !std::islessgreater(a, b); };
            if (!frame.status[row].has_value() || std::ranges::equal(usual, given, same)) return;
            nearest.rows.push_back(row);
            usual_cells.push_back(std::move(usual));
        });
    for (int k = 0; k < std::ssize(counts); ++k) {
        static_cast<NumberCounts&>(counts[k]) = scanned[k];
        counts[k].each(k, [&](const std::string& name, Index& count) { summary.add(name, count); });
    }
    if (nearest.rows.empty()) return nearest;
    nearest.frame = frame.select(nearest.rows);
    recompute(check, recipe, usual_cells, nearest.frame);
    return nearest;
}

void warn_of_columns(const NumberCheck& check, const Recipe& recipe, const RunSummary& summary,
                     std::vector<RunWarning>& warnings) {
    if (summary.count("rows") < fewest_wrong) return;
    std::vector<ColumnCounts> counts(check.numbers.size());
    for (int k = 0; k < std::ssize(counts); ++k)
        counts[k].each(k,
                       [&](const std::string& name, Index& count) { count = summary.count(name); });
    const auto warn = [&](int k, const std::string& fault) {
        warnings.push_back(
            {concat("Column '", recipe.columns[check.numbers[k].column], "' looks ", fault,
                    ". If so, the values are wrong. Write it as the sales do."),
             true});
    };
    // Columns that are beyond the sales make others look unusual, so those are named only alone.
    const std::size_t before = warnings.size();
    for (const bool by_itself : {true, false}) {
        for (int at = 0; at < 2 * std::ssize(counts); ++at) {
            const int k = at / 2;
            const int side = at % 2;
            const CheckedNumber& number = check.numbers[k];
            const ColumnCounts& column = counts[k];
            const Index beyond = number.kind == CheckedNumber::Kind::binary
                                     ? column.out_of_range[side]
                                 : side == 0 ? column.below_usual
                                             : column.above_usual;
            const double share = number.is_code() ? share_of_counts_unusual : share_unusual;
            if (by_itself && is_recoded(number, column, side)) {
                warn(k, concat("recoded: the sales have ", number.lowest, " to ", number.highest,
                               ", but no parcel has ", side == 0 ? number.highest : number.lowest,
                               ", and ", with_commas(column.out_of_range[side]),
                               side == 0 ? " have less" : " have more"));
            } else if (by_itself ? column.are_many(beyond, share_beyond_sales)
                                 : column.are_many(column.unusual[side], share)) {
                warn(k, describe_fault(check, counts, k, side,
                                       std::max(beyond, column.unusual[side])));
            }
        }
        if (warnings.size() > before) return;
    }
}

}  // namespace hedonica::hedonic
