#include "hedonica/land/index.hpp"

#include <algorithm>
#include <cmath>
#include <span>

namespace hedonica::land {

namespace {

using Basket = std::span<const double>;

/// Empty until the component's first sale.
std::vector<Basket> baskets_of(const Predictor& fitted, Component component, Weights weights) {
    std::vector<Basket> baskets;
    Basket last;
    for (const Snapshot& own : fitted.periods) {
        const Basket found =
            Basket(own.baskets).subspan(own.basket_at(weights, component), fitted.size());
        if (std::ranges::any_of(found, [](double x) { return x != 0; })) last = found;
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

/// Whether over a quarter of the period's sales stay out of the component's basket.
bool is_unsound(const Snapshot& own, Component component) {
    const Index at = own.basket_at(Weights::democratic, component);
    double inside = 0;  // each sale adds one
    for (std::size_t j = 0; j < own.mean.size(); ++j) inside += own.baskets[at + j] * own.mean[j];
    return 4 * std::min<double>(own.outside_baskets, own.sales - std::round(inside)) > own.sales;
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
    const auto unsound = [&](const Snapshot& own) { return is_unsound(own, component); };
    const bool lost = unsound(fitted.periods[base]) ||
                      2 * std::ranges::count_if(fitted.periods, unsound) > std::ssize(levels);
    for (std::size_t t = 0; t < levels.size(); ++t) {
        if (lost || unsound(fitted.periods[t])) levels[t] = not_a_number;
    }
    return levels;
}

}  // namespace hedonica::land
