#include "hedonica/land/index.hpp"

#include <algorithm>
#include <cmath>
#include <span>

#include "hedonica/base/error.hpp"
#include "hedonica/design/frame.hpp"

namespace hedonica::land {

namespace {

using Basket = std::span<const double>;

/// Each period's basket. It is empty until the component's first sale.
std::vector<Basket> baskets_of(const Predictor& fitted, Component component, Weights weights) {
    std::vector<Basket> baskets;
    Basket last;
    for (const Snapshot& period : fitted.periods) {
        const Basket basket =
            Basket(period.baskets).subspan(period.basket_at(weights, component), fitted.size());
        if (std::ranges::any_of(basket, [](double x) { return x != 0; })) last = basket;
        baskets.push_back(last);
    }
    return baskets;
}

/// A basket's cost in one period over its cost in another. A column that has a shadow price in
/// only one of them is taken not to have changed.
double relative(Basket basket, const Snapshot& from, const Snapshot& to) {
    double before = 0;
    double after = 0;
    for (Index j = 0; j < std::ssize(basket); ++j) {
        before += basket[j] * (from.variance(j) > 0 ? from : to).mean[j];
        after += basket[j] * (to.variance(j) > 0 ? to : from).mean[j];
    }
    return before > 0 && after > 0 ? after / before : not_a_number;
}

/// Whether over a quarter of the period's sales are left out of the component's basket.
bool is_unrepresentative(const Snapshot& period, Component component) {
    const Index at = period.basket_at(Weights::democratic, component);
    double inside = 0;  // a count, as each sale adds one to the basket's cost
    for (std::size_t j = 0; j < period.mean.size(); ++j)
        inside += period.baskets[at + j] * period.mean[j];
    return 4 * std::min<double>(period.outside_baskets, period.sales - std::round(inside)) >
           period.sales;
}

}  // namespace

int first_base(const Predictor& fitted) {
    Index base = 0;
    for (const Component component : {Component::land, Component::structure}) {
        const Index empty = std::ranges::count_if(
            baskets_of(fitted, component, Weights::democratic), &Basket::empty);
        if (empty < std::ssize(fitted.periods)) base = std::max(base, empty);
    }
    return static_cast<int>(base);
}

double land_doubt(const Snapshot& period) {
    const Index k = std::ssize(period.mean);
    const Vector basket = to_vector(period.baskets)
                              .segment(period.basket_at(Weights::plutocratic, Component::land), k);
    return std::sqrt(basket.dot(to_matrix(period.covariance, k) * basket)) /
           basket.dot(to_vector(period.mean));
}

std::vector<double> price_levels(const Predictor& fitted, Component component,
                                 const IndexOptions& options, int base) {
    const std::vector<Basket> baskets = baskets_of(fitted, component, options.weights);
    const auto link = [&](Index from, Index to) {
        if (baskets[from].empty() || baskets[to].empty()) return not_a_number;
        const double laspeyres = relative(baskets[from], fitted.periods[from], fitted.periods[to]);
        const double paasche = relative(baskets[to], fitted.periods[from], fitted.periods[to]);
        if (options.method == Method::fisher) return std::sqrt(laspeyres * paasche);
        return options.method == Method::laspeyres ? laspeyres : paasche;
    };
    std::vector<double> levels(baskets.size(), not_a_number);
    levels[base] = link(base, base);
    for (const Index step : {1, -1}) {
        Index last = base;  // a chain steps over a period that has no index number
        for (Index t = base + step; t >= 0 && t < std::ssize(levels); t += step) {
            const bool forwards = step > 0 || !options.chained;
            levels[t] = levels[last] * (forwards ? link(last, t) : 1 / link(t, last));
            if (options.chained && !std::isnan(levels[t])) last = t;
        }
    }
    if (component == Component::property) return levels;
    // An index of the few sales with a positive component would say nothing of the rest.
    const auto unrepresentative = [&](const Snapshot& period) {
        return is_unrepresentative(period, component);
    };
    const bool withheld =
        unrepresentative(fitted.periods[base]) ||
        2 * std::ranges::count_if(fitted.periods, unrepresentative) > std::ssize(levels);
    for (std::size_t t = 0; t < levels.size(); ++t) {
        if (withheld || unrepresentative(fitted.periods[t])) levels[t] = not_a_number;
    }
    return levels;
}

PriceIndices price_indices(const Recipe& recipe, const Predictor& fitted,
                           const IndexOptions& options, std::optional<Day> base) {
    const int origin = base ? base_period(recipe, *base) : first_base(fitted);
    if (base && fitted.periods[origin].sales == 0) {
        fail(Fault::option, "There are no sales in ", recipe.period_name(origin),
             ". Choose another --base.");
    }
    std::vector<int> sales;
    std::vector<double> medians;
    std::vector<double> shares;
    for (const Snapshot& period : fitted.periods) {
        sales.push_back(period.sales);
        medians.push_back(period.median_price / fitted.periods[origin].median_price);
        shares.push_back(period.land_share);
    }
    const auto series = [&](const std::vector<double>& ratios) {
        std::vector<indices::Relative> relatives(ratios.size());
        for (std::size_t t = 0; t < ratios.size(); ++t) relatives[t].mean = ratios[t];
        return indices::make_series(recipe, relatives, sales, indices::Scale::ratio());
    };
    return {series(price_levels(fitted, Component::land, options, origin)),
            series(price_levels(fitted, Component::structure, options, origin)),
            series(price_levels(fitted, Component::property, options, origin)), series(medians),
            std::move(shares)};
}

}  // namespace hedonica::land
