#include "hedonica/hedonic/support.hpp"

#include "hedonica/design/design_rows.hpp"

namespace hedonica::hedonic {

std::vector<double> time_parts(const Sales& sales, const Predictor& predictor) {
    const Recipe& recipe = sales.recipe;
    const std::vector<int> offsets = recipe.offsets();
    std::vector<double> of_time = predictor.effects.mean;
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        if (!recipe.follows_time(recipe.blocks[b]))
            std::fill(of_time.begin() + offsets[b], of_time.begin() + offsets[b + 1], 0.0);
    }
    return design_times(recipe, sales.frame, of_time);
}

Support support_of(screening::NumberCheck numbers, const Sales& sales, const Predictor& predictor,
                   const Options& options) {
    const Recipe& recipe = sales.recipe;
    const std::vector<double> time = time_parts(sales, predictor);
    // A roll's best parcel may well beat the dearest sale, and by more if the sales are few or
    // their prices capped.
    const double headroom = recipe.price_cap < infinity ? 20 : 1.5 + 100.0 / sales.size();
    double ceiling = -infinity;
    for (int i = 0; i < sales.size(); ++i) {
        const double response = sales.response[i];
        ceiling = std::max(
            ceiling,
            (recipe.log_price ? response + std::log(headroom) : response * headroom) - time[i]);
    }
    return {std::move(numbers), ceiling,
            recipe.screening != Screening::none && options.intervals == Intervals::calibrated};
}

}  // namespace hedonica::hedonic
