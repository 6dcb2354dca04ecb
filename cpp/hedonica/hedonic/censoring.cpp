#include "hedonica/hedonic/censoring.hpp"

#include <numbers>

#include "hedonica/base/statistics.hpp"
#include "hedonica/hedonic/spatial_stage.hpp"

namespace hedonica::hedonic {

namespace {

std::vector<int> censored_sales(const Sales& sales) {
    return where(sales.size(),
                 [&](int sale) { return sales.prices[sale] >= sales.recipe.price_cap; });
}

}  // namespace

void draw_censored_prices(Sales& sales, const Imputed& imputed, const Options& options,
                          Workers& workers) {
    const std::vector<int> censored = censored_sales(sales);
    if (censored.empty()) return;
    const double cap = sales.response[censored[0]];
    // EM slows down as more of the information is missing.
    const int rounds = 8 + static_cast<int>(30 * std::ssize(censored) / sales.size());
    for (int round = 0; round < rounds; ++round) {
        Sales copy = sales;  // a fit adds to the recipe
        const HeldOut held_out =
            fit_spatial_model(copy, imputed, options.quick(), workers).held_out;
        // Each sale keeps one quantile in every round, and the golden ratio spreads them evenly.
        double share = 0.5;
        for (const int sale : censored) {
            share = std::fmod(share + std::numbers::phi, 1);
            if (std::isnan(held_out.error[sale])) continue;
            const double mean = sales.response[sale] - held_out.error[sale];
            const double above_cap = normal_cdf((mean - cap) / held_out.sd[sale]);
            const double tail = std::clamp(above_cap * std::clamp(share, 0.002, 0.998), 1e-12, 1.0);
            sales.response[sale] = std::max(cap, mean - held_out.sd[sale] * normal_quantile(tail));
        }
    }
}

void forget_censored_errors(const Sales& sales, HeldOut& held_out) {
    for (const int sale : censored_sales(sales)) held_out.error[sale] = not_a_number;
}

}  // namespace hedonica::hedonic
