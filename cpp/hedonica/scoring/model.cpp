#include "hedonica/scoring/model.hpp"

#include <algorithm>

namespace hedonica {

namespace {

template <class... Lists>
bool all_sized(Index size, const Lists&... lists) {
    return ((std::ssize(lists) == size) && ...);
}

bool all_below(const std::vector<int>& positions, Index limit) {
    return std::ranges::all_of(positions, [&](int at) { return at >= 0 && at < limit; });
}

bool is_sound(const Labels& labels) {
    return labels.ends.empty() ||
           (labels.ends.front() >= 0 && std::ranges::is_sorted(labels.ends) &&
            labels.ends.back() == std::ssize(labels.characters));
}

bool is_sound(const gmrf::Field& field, const Recipe& recipe, Index cells) {
    if (field.kind == gmrf::Spatial::none) return field.places.empty();
    const auto on_map = [](Point p) { return std::abs(p.x) < 1e15 && std::abs(p.y) < 1e15; };
    const Index sites = std::ssize(field.places);
    const bool walked = sites > 1 && !field.paths.empty() && field.paths.size() % sites == 0;
    return field.kind <= gmrf::Spatial::walk && walked == (field.kind == gmrf::Spatial::walk) &&
           all_below(field.paths, sites) && recipe.coordinates != Coordinates::none &&
           !field.places.empty() && field.neighbours >= 1 && field.neighbours <= 12 &&
           field.grain > 0 && field.reach < 1e15 &&
           all_sized(std::ssize(field.places), field.mean, field.variance, field.shared_sd,
                     field.cell) &&
           all_below(field.cell, cells) && std::ranges::all_of(field.places, on_map);
}

bool is_sound(const Groups& groups, Index size) {
    return groups.size() == size && groups.start.front() == 0 &&
           std::ranges::is_sorted(groups.start) && groups.start.back() == std::ssize(groups.items);
}

bool is_sound(const gmrf::Effects& effects, const Recipe& recipe) {
    const int columns = recipe.offsets().back();
    return all_sized(columns, effects.mean, effects.own_variance, effects.row) &&
           effects.size >= 1 && all_sized(Index{effects.size} * effects.size, effects.covariance) &&
           all_below(effects.row, effects.size) &&
           all_sized(std::ssize(recipe.factors), effects.level_spread) &&
           (is_sound(effects.links, 0) || is_sound(effects.links, columns)) &&
           all_sized(std::ssize(effects.links.items), effects.link_covariance);
}

bool is_sound(const gmrf::Parcels& parcels, Index periods) {
    return is_sound(parcels.ids) &&
           all_sized(parcels.ids.size(), parcels.effect, parcels.variance, parcels.weight) &&
           is_sound(parcels.periods, periods > 0 ? parcels.ids.size() : 0) &&
           all_below(parcels.periods.items, periods);
}

bool is_sound(const gmrf::Curve& curve) {
    return curve.knots.size() != 1 && curve.knots.size() == curve.values.size();
}

/// What a draft recipe may still lack.
bool is_complete(const Recipe& recipe) {
    const auto sound_block = [&](const Block& block) {
        const auto placed = [](const Part& part) {
            return !part.has_knots() || part.knots.size() >= 2;
        };
        const auto on_map = std::ranges::count_if(
            block.parts, [](const Part& part) { return part.kind > Part::Kind::spline; });
        const bool map_first = block.is_on_map() && block.parts.size() >= 2 &&
                               block.parts[1].kind == Part::Kind::north;
        return std::ranges::all_of(block.parts, placed) &&
               (on_map == 0 || (on_map == 2 && map_first)) &&
               (!block.is_calendar() || recipe.periods > 0);
    };
    return std::ranges::all_of(recipe.factors,
                               [](const Factor& factor) { return is_sound(factor.levels); }) &&
           std::ranges::all_of(recipe.blocks, sound_block);
}

bool is_sound(const gmrf::Timeline& timeline, const Recipe& recipe) {
    const Index periods = recipe.find(Block::Kind::period) >= 0 ? recipe.periods : 0;
    const auto sound_districts = [&](const gmrf::Districts& own) {
        return is_sound(own.labels) && is_sound(own.nodes.pattern, own.labels.size()) &&
               all_sized(std::ssize(own.nodes.pattern.items), own.nodes.values) &&
               all_sized(own.labels.size() * periods, own.sales);
    };
    return timeline.periods == periods && all_sized(periods * periods, timeline.covariance) &&
           timeline.districts.empty() == (periods == 0) &&
           std::ranges::all_of(timeline.districts, sound_districts);
}

}  // namespace

bool is_consistent(const Model& model) {
    const Recipe& recipe = model.recipe;
    if (!recipe.is_consistent() || !is_complete(recipe)) return false;
    const gmrf::Predictor& fitted = model.predictor;
    const Index cells = std::ssize(fitted.cells.base);
    const Index sketch = fitted.effects.sketch.empty() ? 0 : gmrf::sketch_width;
    const auto& scales = fitted.calibration.by_column;
    return is_sound(fitted.effects, recipe) && cells >= 1 &&
           all_sized(cells * fitted.effects.size, fitted.cells.pull) &&
           all_sized(sketch * fitted.effects.size, fitted.effects.sketch) &&
           all_sized(sketch * cells, fitted.cells.sketch) &&
           all_sized(std::ssize(recipe.blocks), fitted.effects.block_mean) &&
           is_sound(fitted.field, recipe, cells) && is_sound(fitted.timeline, recipe) &&
           is_sound(fitted.parcels, fitted.timeline.periods) &&
           (scales.empty() || scales.size() == fitted.effects.mean.size()) &&
           is_sound(fitted.calibration.by_level) && is_sound(fitted.calibration.quantiles);
}

}  // namespace hedonica
