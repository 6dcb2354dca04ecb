#include "hedonica/design/exclusions.hpp"

#include <map>

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"

namespace hedonica {

namespace {

/// The sales beyond a gap, going out from the median, that is ten times the distance so far.
std::vector<int> find_beyond_gap(const std::vector<double>& values) {
    constexpr double jump = 10;
    std::vector<double> sample;
    for (std::size_t i = 0; i < values.size(); i += 1 + values.size() / 2000) {
        if (!std::isnan(values[i])) sample.push_back(values[i]);
    }
    const double middle = median(sample);
    const double bulk = quantile(sample, 0.9) - quantile(sample, 0.1);
    if (sample.size() < 30 || !(bulk > 0)) return {};
    const auto distance = [&](int i) { return std::abs(values[i] - middle); };
    double reach = bulk;
    std::vector<int> far;
    for (int i = 0; i < std::ssize(values); ++i) {
        if (distance(i) > jump * bulk) {
            far.push_back(i);
        } else {
            reach = std::max(reach, distance(i));
        }
    }
    std::ranges::sort(far, std::greater(), distance);
    for (; !far.empty() && distance(far.back()) <= jump * reach; far.pop_back())
        reach = distance(far.back());
    return far;
}

}  // namespace

void learn_ranges(Sales& sales) {
    Recipe& recipe = sales.recipe;
    std::vector<bool> is_term(recipe.variables.size());
    for (const Block& block : recipe.blocks) {
        for (const Part& part : block.parts) {
            if (part.kind == Part::Kind::number || part.kind == Part::Kind::spline)
                is_term[part.index] = !recipe.is_time(part.index);
        }
    }
    bool warned = false;
    for (const int v : where(std::ssize(is_term), [&](int at) { return is_term[at]; })) {
        const std::vector<double>& values = sales.frame.numbers[v];
        Variable& variable = recipe.variables[v];
        variable.low = infinity;
        variable.high = -infinity;
        for (const double value : values) {  // these pass over NaN
            variable.low = std::min(variable.low, value);
            variable.high = std::max(variable.high, value);
        }
        // A square stretches any tail, so only plain terms are judged.
        const std::vector<int> isolated =
            warned || std::ranges::count(variable.steps, Op::power, &Step::op) > 0
                ? std::vector<int>()
                : find_beyond_gap(values);
        if (isolated.empty()) continue;
        warned = true;
        const int first = std::ranges::min(isolated, {}, [&](int i) { return sales.rows[i]; });
        sales.warnings.push_back(
            concat("In row ", sales.rows[first] + 1, ", ", variable.label, " is ", values[first],
                   ", far beyond the other sales",
                   isolated.size() > 1 ? concat(" (", isolated.size(), " rows in all)") : "",
                   ". It is kept, and may sway the fit. If it is a slip or stands for unknown, "
                   "correct it or empty the cell."));
    }
}

std::vector<double> read_prices(const Recipe& recipe, const Table& table, Frame& frame) {
    const RowArray prices = read_finite(recipe, table, recipe.price, 0, frame.status);
    const RowArray logs = prices.log();
    std::vector<double> usable;
    for (Index i = 0; i < frame.rows(); ++i) {
        if (prices[i] <= 0) frame.status[i].raise(Reason::not_positive, recipe.price);
        if (frame.status[i].has_value()) usable.push_back(logs[i]);
    }
    const double spread = quantile(usable, 0.75) - quantile(usable, 0.25);
    const double nominal = quantile(usable, 0.5) - std::max(std::log(1000), 6 * spread);
    for (Index i = 0; i < frame.rows(); ++i) {
        if (logs[i] < nominal) frame.status[i].raise(Reason::nominal_price, recipe.price);
    }
    return {prices.data(), prices.data() + frame.rows()};
}

std::vector<Exclusion> group_exclusions(const Recipe& recipe, const Frame& frame) {
    std::map<Status, std::vector<int>> rows;
    for (int i = 0; i < frame.rows(); ++i) {
        if (!frame.status[i].is_usable()) rows[frame.status[i]].push_back(i);
    }
    std::vector<Exclusion> exclusions;
    Index excluded = 0;
    std::string reasons;
    for (auto& [status, list] : rows) {
        excluded += std::ssize(list);
        reasons += concat(reasons.empty() ? "" : "; ", describe(status, recipe), " in ",
                          counted(std::ssize(list), "row"), ", the first being row ", list[0] + 1);
        exclusions.push_back({status, std::move(list)});
    }
    if (frame.rows() == 0) fail(Fault::data, "The table of sales has no rows.");
    if (excluded == frame.rows()) {
        fail(Fault::data, "No sale can be used: ", reasons,
             ". Mend the column, or fit without it.");
    }
    return exclusions;
}

}  // namespace hedonica
