#include "hedonica/base/checks.hpp"
#include "hedonica/hedonic/predictor.hpp"

namespace hedonica::hedonic {

namespace {

bool is_sound(const Effects& effects, const Recipe& recipe) {
    const int columns = recipe.offsets().back();
    return all_sized(columns, effects.mean, effects.own_variance, effects.row) &&
           effects.size >= 1 && all_sized(Index{effects.size} * effects.size, effects.covariance) &&
           all_below(effects.row, effects.size) &&
           all_sized(std::ssize(recipe.factors), effects.level_spread) &&
           (is_sound(effects.links, 0) || is_sound(effects.links, columns)) &&
           all_sized(std::ssize(effects.links.items), effects.link_covariance);
}

bool is_sound(const OwnSales& own_sales, Index parcels) {
    const Index count = own_sales.ids.size() > 0  ? own_sales.ids.size()
                        : own_sales.shift.empty() ? 0
                                                  : parcels;
    return own_sales.ids.is_sound() && all_sized(count, own_sales.shift, own_sales.variance) &&
           (is_sound(own_sales.periods, 0) || is_sound(own_sales.periods, count)) &&
           (own_sales.from_trees.empty() || all_sized(count, own_sales.from_trees));
}

bool is_sound(const Parcels& parcels, Index periods) {
    return parcels.ids.is_sound() &&
           all_sized(parcels.ids.size(), parcels.effect, parcels.variance, parcels.weight) &&
           is_sound(parcels.periods, periods > 0 ? parcels.ids.size() : 0) &&
           all_below(parcels.periods.items, periods);
}

bool is_sound(const Timeline& timeline, const Recipe& recipe) {
    const Index periods = recipe.find(Block::Kind::period) >= 0 ? recipe.periods : 0;
    const auto sound_districts = [&](const Districts& districts) {
        return districts.labels.is_sound() &&
               is_sound(districts.nodes.pattern, districts.labels.size()) &&
               all_sized(std::ssize(districts.nodes.pattern.items), districts.nodes.values) &&
               all_sized(districts.labels.size() * periods, districts.sales);
    };
    if (!timeline.own_trends.empty() && timeline.own_trends.size() != timeline.districts.size())
        return false;
    for (std::size_t d = 0; d < timeline.own_trends.size(); ++d) {
        const auto& [mean, covariance] = timeline.own_trends[d];
        const Index size =
            mean.empty() ? 0 : timeline.districts[d].labels.size() * OwnTrends::steps;
        if (!all_sized(size, mean) || !all_sized(size * OwnTrends::steps, covariance)) return false;
    }
    return timeline.periods == periods && timeline.wander >= 0 &&
           all_sized(periods * periods, timeline.covariance) &&
           timeline.districts.empty() == (periods == 0) &&
           std::ranges::all_of(timeline.districts, sound_districts);
}

bool is_sound(const ParcelFacts& facts, const Recipe& recipe, Index sites, Index parcels) {
    const auto none_or = [](Index size, const auto& list) {
        return list.empty() || all_sized(size, list);
    };
    const bool uses_years =
        !facts.site_year.empty() || !facts.parcel_year.empty() || facts.lots_sold || facts.new_lots;
    return is_sound(facts.shared, recipe, sites) && (recipe.year_built >= 0 || !uses_years) &&
           none_or(sites, facts.site_year) && none_or(parcels, facts.parcel_year) &&
           none_or(parcels, facts.parcel_site) && all_below(facts.parcel_site, sites) &&
           facts.several_buildings.is_sound();
}

}  // namespace

bool is_sound(const Predictor& fitted, const Recipe& recipe) {
    const Index cells = std::ssize(fitted.cells.base);
    const Index sketch = fitted.effects.sketch.empty() ? 0 : sketch_width;
    const auto& scales = fitted.calibration.by_column;
    // Twice what a fit can make. The scorer's tables grow with their products.
    constexpr Index most_cells = 8192;
    const auto is_single = [&](const Block& block) { return recipe.width(block) == 1; };
    if (cells > most_cells ||
        std::ranges::count_if(recipe.blocks, is_single) > 2 * max_dense_columns)
        return false;
    return (!recipe.imputes || is_sound(fitted.imputation, recipe)) &&
           is_sound(fitted.effects, recipe) && cells >= 1 &&
           all_sized(cells * fitted.effects.size, fitted.cells.cross_covariance) &&
           all_sized(sketch * fitted.effects.size, fitted.effects.sketch) &&
           all_sized(sketch * cells, fitted.cells.sketch) &&
           all_sized(std::ssize(recipe.blocks), fitted.effects.block_mean) &&
           is_sound(fitted.field, recipe, cells) && is_sound(fitted.timeline, recipe) &&
           is_sound(fitted.own_sales, fitted.parcels.ids.size()) &&
           is_sound(fitted.calibration.centre) && is_sound(fitted.equity) &&
           is_sound(fitted.gaps) && is_sound(fitted.support.numbers, recipe) &&
           is_sound(fitted.parcels, fitted.timeline.periods) &&
           is_sound(fitted.facts, recipe, std::ssize(fitted.field.places),
                    fitted.parcels.ids.size()) &&
           is_sound(fitted.trees, recipe, std::ssize(fitted.field.places),
                    fitted.parcels.ids.size()) &&
           is_sound(fitted.comparables, recipe, std::ssize(fitted.field.places)) &&
           (fitted.comparables.empty() || !fitted.trees.empty()) &&
           (scales.empty() || scales.size() == fitted.effects.mean.size()) &&
           is_sound(fitted.calibration.by_level) && is_sound(fitted.calibration.quantiles);
}

}  // namespace hedonica::hedonic
