#include "hedonica/hedonic/outliers.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/base/text.hpp"
#include "hedonica/hedonic/arrays.hpp"
#include "hedonica/hedonic/scoring/scorer.hpp"
#include "hedonica/table/table.hpp"

namespace hedonica::hedonic {

namespace {

constexpr double reported_level = 0.9;
constexpr std::size_t most_outliers_listed = 20;

std::vector<ValuedSale> value_rows(const Table& table, const std::vector<int>& rows,
                                   const Recipe& recipe, const Predictor& predictor,
                                   Workers& workers) {
    if (rows.empty()) return {};
    const Table taken = take_rows(arranged(table, recipe.columns), rows);
    std::vector<double> value(rows.size());
    std::vector<double> lower(value);
    std::vector<double> upper(value);
    std::vector<Status> status(rows.size());
    HedonicScorer(recipe, predictor)
        .score(taken, {.as_of = {}, .level = reported_level}, {value, lower, upper, status},
               workers);
    const std::vector<double> prices =
        numbers_of(required_column(recipe, taken, recipe.price), taken.rows);
    std::vector<ValuedSale> valued;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (!status[i].has_value()) continue;
        const double price = prices[i];
        valued.push_back({rows[i], price, value[i],
                          recipe.log_price ? std::log(price / value[i]) : price - value[i], 0,
                          lower[i] <= price && price <= upper[i]});
    }
    return valued;
}

/// The sales whose score is above a threshold, highest first.
std::vector<ValuedSale> highest(std::vector<ValuedSale> sales, double threshold,
                                FunctionRef<double(const ValuedSale&)> score) {
    std::erase_if(sales, [&](const ValuedSale& sale) { return !(score(sale) > threshold); });
    std::ranges::stable_sort(sales, std::greater(), score);
    return sales;
}

Json listed_sale(const Input& input, int row, double value) {
    std::vector<std::string> id;
    id.reserve(input.options.roles.parcel.size());
    for (const std::string& name : input.options.roles.parcel)
        id.push_back(show_cell(named_column(input.table, name), row));
    double price = 0;
    read_numbers(named_column(input.table, input.formula.price), row, {&price, 1});
    return Json::object({{"row", row + 1},
                         {"parcel", id.empty() ? Json() : join(id, " | ")},
                         {"price", price},
                         {"expected", value}});
}

Json reason_left_out(const Sales& sales, int row) {
    for (const Exclusion& exclusion : sales.exclusions) {
        if (std::ranges::binary_search(exclusion.rows, row))
            return describe(exclusion.status, sales.recipe);
    }
    return {};
}

}  // namespace

HeldOutSales::HeldOutSales(const Input& input, const Sales& sales, const Estimate& estimate,
                           Workers& workers)
    : doubtful(value_rows(input.table, excluded_rows(sales, {ExclusionKind::doubtful}),
                          sales.recipe, estimate.predictor, workers)) {
    const auto [low, high] = interval_ends(estimate.predictor.calibration.quantiles,
                                           interval_multiplier(reported_level));
    for (const int sale : in_table_order(sales)) {
        const double price = sales.prices[sale];
        const double error = estimate.held_out.error[sale];
        const double sd = estimate.held_out.sd[sale];
        if (std::isnan(error)) continue;
        used.push_back({sales.rows[sale], price,
                        sales.recipe.log_price ? price * std::exp(-error) : price - error, error,
                        std::abs(error) / sd, low * sd <= error && error <= high * sd});
    }
}

Json accuracy(const std::vector<ValuedSale>& sales) {
    if (sales.empty()) return Json::object();
    const auto mean_of = [&](FunctionRef<double(const ValuedSale&)> measure) {
        double sum = 0;
        for (const ValuedSale& sale : sales) sum += measure(sale);
        return sum / static_cast<double>(sales.size());
    };
    const auto miss = [](const ValuedSale& sale) { return std::abs(sale.value / sale.price - 1); };
    std::vector<double> misses(sales.size());
    std::ranges::transform(sales, misses.begin(), miss);
    return Json::object(
        {{"rmse", std::sqrt(mean_of([](const ValuedSale& s) { return s.error * s.error; }))},
         {"mae", mean_of([](const ValuedSale& s) { return std::abs(s.error); })},
         {"mean", mean_of([](const ValuedSale& s) { return s.error; })},
         {"mdape", median(std::move(misses))},
         {"within_10", mean_of([&](const ValuedSale& s) { return miss(s) <= 0.1; })},
         {"within_20", mean_of([&](const ValuedSale& s) { return miss(s) <= 0.2; })},
         {"coverage", mean_of([](const ValuedSale& s) { return s.covered; })},
         {"count", sales.size()}});
}

Json outliers(const Input& input, const Sales& sales, const HeldOutSales& held_out) {
    constexpr double outlier_sds = 5;  // normal noise goes this far once in two million sales
    std::vector<ValuedSale> nominal;
    for (const int row : excluded_rows(sales, {ExclusionKind::nominal}))
        nominal.push_back({row, 0, not_a_number});
    const auto factor_off = [](const ValuedSale& sale) {
        const double ratio = std::abs(sale.value / sale.price);
        return sale.covered ? 0 : std::max(ratio, 1 / ratio);
    };
    std::size_t count = 0;
    Json listed = Json::array();
    for (const std::vector<ValuedSale>& group :
         {highest(held_out.used, outlier_sds, [](const ValuedSale& sale) { return sale.sds; }),
          nominal, highest(held_out.doubtful, 0, factor_off)}) {
        count += group.size();
        for (std::size_t i = 0; i < std::min(group.size(), most_outliers_listed); ++i) {
            Json sale = listed_sale(input, group[i].row, group[i].value);
            sale.set("left_out", reason_left_out(sales, group[i].row));
            listed.push(std::move(sale));
        }
    }
    return Json::object({{"count", count}, {"sales", listed}});
}

Json distrusted(const Input& input, const Sales& sales, const Vector& trust,
                const HeldOutSales& held_out) {
    constexpr double least_trust = 0.25;  // a residual of over √(3 df) times the noise's scale
    // With very heavy tails many sales count for little, so a listed one must also be a surprise.
    constexpr double least_sds = 4;
    constexpr std::size_t most_listed = 1000;
    std::vector<double> by_row(input.table.rows);
    for (int sale = 0; sale < sales.size(); ++sale) by_row[sales.rows[sale]] = trust[sale];
    const std::vector<ValuedSale> lowest =
        highest(held_out.used, -least_trust, [&](const ValuedSale& sale) {
            return sale.sds > least_sds ? -by_row[sale.row] : -infinity;
        });
    Json listed = Json::array();
    for (std::size_t i = 0; i < std::min(lowest.size(), most_listed); ++i) {
        Json sale = listed_sale(input, lowest[i].row, lowest[i].value);
        sale.set("trust", by_row[lowest[i].row]);
        listed.push(std::move(sale));
    }
    return Json::object({{"count", lowest.size()}, {"sales", listed}});
}

std::string dominance_warning(const Sales& sales, const HeldOutSales& held_out) {
    constexpr double dominant_share = 0.8;  // under normal noise the worst 2% make 14%
    const Index few = sales.size() / 50;
    if (few < 2 || few > std::ssize(held_out.used)) return {};
    std::vector<double> squares;
    squares.reserve(held_out.used.size());
    for (const ValuedSale& sale : held_out.used) squares.push_back(sale.error * sale.error);
    const int worst = held_out.used[std::ranges::max_element(squares) - squares.begin()].row;
    std::nth_element(squares.begin(), squares.end() - few, squares.end());
    const double total = std::accumulate(squares.begin(), squares.end(), 0.0);
    if (!(std::accumulate(squares.end() - few, squares.end(), 0.0) > dominant_share * total))
        return {};
    return concat(
        "A few sales make most of the error, and sway every value (the worst: row ", worst + 1,
        "). See the outliers: remove those that are not market sales, or give --noise student.");
}

}  // namespace hedonica::hedonic
