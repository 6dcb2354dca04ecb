#include "hedonica/hedonic/specification.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/design/knots.hpp"
#include "hedonica/gmrf/observations.hpp"
#include "hedonica/gmrf/terms/terms.hpp"
#include "hedonica/hedonic/calibration_stage.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/gram.hpp"

namespace hedonica::hedonic {

namespace {

void give_up_what_cannot_be_estimated(const Sales& sales, Specification& model) {
    Options& options = model.options;
    const auto repeats = [&](int parcel) { return sales.distinct_sales(parcel) > 1; };
    if (options.parcel_effect != gmrf::ParcelEffect::none &&
        std::ranges::none_of(sequence(sales.parcels.size()), repeats)) {
        options.parcel_effect = gmrf::ParcelEffect::none;
        model.notes.emplace_back(
            "No parcel sold twice, so parcel effects cannot be told from noise and are left out.");
    }
    if (options.parcel_effect == gmrf::ParcelEffect::hybrid &&
        std::ranges::all_of(sequence(sales.parcels.size()), repeats)) {
        fail(Fault::option,
             "Every parcel sold more than once, so the hybrid model cannot value any other. Use "
             "--parcel-effect random.");
    }
    if (options.trend != gmrf::Trend::none && sales.recipe.periods < 2) {
        options.trend = gmrf::Trend::none;
        model.notes.emplace_back("All sales fall in one period, so there is no trend.");
    }
    if (options.spatial != gmrf::Spatial::none && sales.sites.places.size() < 2) {
        options.spatial = gmrf::Spatial::none;
        model.notes.emplace_back("All sales lie at one place, so there is no spatial effect.");
    }
}

/// Removes each flat unknown whose column is a combination of earlier ones.
void drop_aliased(const Sales& sales, Specification& model, Workers& workers) {
    std::vector<gmrf::Term> flat;
    std::ranges::copy_if(model.terms, std::back_inserter(flat), &gmrf::Term::is_flat);
    const gmrf::Layout layout(sales, std::move(flat));
    SparseRows design = layout.design(sales, workers);
    Vector weights = Vector::Ones(sales.size());
    if (model.options.parcel_effect == gmrf::ParcelEffect::hybrid) {
        // Fixed parcel effects come first, and absorb whatever only repeat parcels could tell.
        gmrf::Observations rest(
            {sales, design, sales.response, gmrf::ParcelEffect::hybrid, weights});
        weights = rest.precision(0);
        design = std::move(rest.rows);
    }
    const Gram gram(design, {}, 0, workers);
    const Vector products = gram.product(design, weights, workers);
    Matrix lower(layout.size(), layout.size());
    for (int j = 0; j < layout.size(); ++j) {
        lower.col(j).head(j).setZero();
        lower.col(j).tail(layout.size() - j) =
            products.segment(gram.pattern().start[j], layout.size() - j);
    }
    const std::vector<bool> aliased = find_aliased(lower, workers);

    int unknown = 0;
    for (gmrf::Term& term : model.terms) {
        if (!term.is_flat()) continue;
        const Block& block = sales.recipe.blocks[term.block];
        if (term.size() == 0) model.dropped.push_back({block.label, "it has one category"});
        std::vector<int> kept;
        for (int j = 0; j < term.size(); ++j, ++unknown) {
            // The user did not ask for the missing indicators, so dropping one gets no warning.
            const bool asked = term.labels[j].find(blank_label) == std::string::npos &&
                               !sales.recipe.prices_blank(block);
            if (aliased[unknown]) {
                if (asked) model.dropped.push_back({term.labels[j], aliased_reason});
                continue;
            }
            kept.push_back(j);
            // The column stays, to absorb that parcel's sales, but says nothing of other parcels.
            if (is_single_parcel(sales.recipe, term.block, term.columns[j])) {
                if (asked) model.dropped.push_back({term.labels[j], single_parcel_reason});
                term.labels[j].clear();
            }
        }
        term.columns = take(term.columns, kept);
        term.labels = take(term.labels, kept);
    }
}

/// The blocks that options call for, and not the formula.
void add_implied_blocks(Sales& sales, const Options& options) {
    Recipe& recipe = sales.recipe;
    std::vector<Block> calendar;
    if (options.trend != gmrf::Trend::none) calendar.push_back({Block::Kind::period, "trend"});
    if (options.trend == gmrf::Trend::smooth) {
        // A drift needs over a year to be told from the season, and a season needs two years.
        const int year = recipe.periods_a_year();
        if (recipe.periods > std::max(year, 3) && sales.size() >= 50)
            calendar.push_back({Block::Kind::drift, "drift"});
        // Dates that are only years all read as January, and show no season.
        const std::vector<int>& months = sales.frame.months;
        const auto differs = [&](int month) { return (month - months[0]) % 12 != 0; };
        if (year > 1 && recipe.periods > 2 * year && std::ranges::any_of(months, differs))
            calendar.push_back({Block::Kind::season, "season"});
    }
    // Straight after the intercept, so that a term that repeats the periods is the one dropped.
    recipe.blocks.insert(recipe.blocks.begin() + recipe.find(Block::Kind::product) + 1,
                         calendar.begin(), calendar.end());
    if (options.spatial != gmrf::Spatial::none && has_rich_calibration(recipe, options)) {
        Block map{Block::Kind::noise_map, "noise", {{Part::Kind::east}, {Part::Kind::north}}};
        learn_knots(sales, map);
        recipe.blocks.push_back(std::move(map));
    }
}

std::optional<gmrf::Term> term_for(const Sales& sales, int block, const Options& options) {
    switch (sales.recipe.blocks[block].kind) {
        case Block::Kind::product: return gmrf::fixed_effects(sales, block);
        case Block::Kind::group: return gmrf::group_effects(sales, block);
        case Block::Kind::smooth:
            return gmrf::smooth_effects(sales, sales.recipe.blocks[block], block);
        case Block::Kind::period:
            return options.trend == gmrf::Trend::smooth ? gmrf::smooth_trend(sales, block)
                                                        : gmrf::period_dummies(sales, block);
        case Block::Kind::drift: return gmrf::single_slope(block, drift_label);
        case Block::Kind::season: return gmrf::season(sales, block);
        default: return {};
    }
}

gmrf::FieldTerm field_for(const Sites& sites, const Options& options, Workers& workers) {
    switch (options.spatial) {
        case gmrf::Spatial::besag: return gmrf::besag_field(sites, options.radius, workers);
        case gmrf::Spatial::walk:
            return gmrf::walk_field(sites, options.steps, options.tours, options.seed, workers);
        default: return gmrf::knn_field(sites, workers);
    }
}

}  // namespace

Specification specify(Sales& sales, Options options, Workers& workers) {
    Specification model;
    model.options = std::move(options);
    give_up_what_cannot_be_estimated(sales, model);
    add_implied_blocks(sales, model.options);
    std::vector<int> telling;  // a fixed parcel effect absorbs its sales' categories
    for (int p = 0; p < sales.parcels.size(); ++p) {
        if (model.options.parcel_effect != gmrf::ParcelEffect::hybrid ||
            sales.distinct_sales(p) == 1)
            std::ranges::copy(sales.parcels[p], std::back_inserter(telling));
    }
    learn_empty_cells(sales.recipe, sales.frame, telling);
    for (int block = 0; block < std::ssize(sales.recipe.blocks); ++block) {
        if (auto term = term_for(sales, block, model.options))
            model.terms.push_back(std::move(*term));
    }
    if (std::ranges::none_of(model.terms, &gmrf::Term::is_flat)) {
        fail(Fault::formula,
             "The formula needs an intercept or a fixed effect. Remove '0 +' or '- 1'.");
    }
    drop_aliased(sales, model, workers);

    if (model.options.spatial == gmrf::Spatial::none) return model;
    workers.begin_stage("Finding neighbours");
    gmrf::FieldTerm built = field_for(sales.sites, model.options, workers);
    if (built.term.rank < built.term.size()) {
        const int intercept = sales.recipe.find(Block::Kind::product);
        if (intercept < 0)
            fail(Fault::formula,
                 "The walk needs an intercept. Remove '0 +' or '- 1' from the formula.");
        gmrf::Term& carried = *std::ranges::find(model.terms, intercept, &gmrf::Term::block);
        carried.columns.clear();
        carried.labels.clear();
    }
    model.graph = connectivity(built.graph);
    model.field = std::move(built.field);
    model.terms.push_back(std::move(built.term));
    return model;
}

}  // namespace hedonica::hedonic
