#include "hedonica/landmap/fit.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/hedonic/fit.hpp"
#include "hedonica/gmrf/locator.hpp"

namespace hedonica::landmap {

namespace {

/// The field at each sale's site, and as the other sales would have it.
struct Places {
    gmrf::Field field;
    Vector effect;
    Vector left_out;
};

/// What each of the recipe's blocks adds to each sale's value.
Matrix value_by_block(const land::Evidence& evidence, const land::Predictor& fitted,
                      Workers& workers) {
    const Recipe& recipe = evidence.sales.recipe;
    const LinearRows layout(recipe, fitted.columns);
    Matrix parts = Matrix::Zero(evidence.sales.size(), std::ssize(recipe.blocks));
    workers.each(evidence.periods.size(), [&](Index t) {
        const std::span<const int> members = evidence.periods[t];
        land::Rows(evidence, fitted, members).each_piece([&](Index begin, const Matrix& z) {
            for (int j = 0; j < z.cols(); ++j) {
                for (Index i = 0; i < z.rows(); ++i)
                    parts(members[begin + i], layout.block_of(j)) +=
                        fitted.periods[t].mean[j] * z(i, j);
            }
        });
    });
    return parts;
}

/// The spatial model of a response on some columns, with the sales' places.
hedonic::Fit regress(const Sales& sales, Vector response, const Matrix& columns, const Vector& weights,
                  Workers& workers) {
    Sales working = sales;
    Recipe& recipe = working.recipe;
    recipe.variables.clear();
    recipe.factors.clear();
    recipe.blocks = {{Block::Kind::product, "Intercept"}};
    recipe.structure = std::numeric_limits<int>::max();
    recipe.marks_vacant = false;
    recipe.log_price = true;
    recipe.screening = Screening::none;
    working.frame.numbers.clear();
    working.frame.codes.clear();
    for (int j = 0; j < columns.cols(); ++j) {
        recipe.variables.push_back({std::to_string(j), {Step{}}});
        recipe.blocks.push_back(
            {Block::Kind::product, std::to_string(j), {{Part::Kind::number, j}}});
        working.frame.numbers.push_back(to_list(columns.col(j)));
    }
    working.response = std::move(response);
    working.weights = to_list(weights);
    learn_shapes(working);
    return hedonic::fit(
        working, {},
        {.spatial = gmrf::Spatial::knn, .radius = {}, .intervals = hedonic::Intervals::model},
        workers);
}

/// One Gauss-Newton step on log price, whose slope in u is the land's share s. So a sale says
/// u + log(price / value) / s of its place with weight s², and bare land says the most. Each
/// term's price may move with the step, which saves many turns.
Places locate(const land::Evidence& evidence, const land::Predictor& fitted, const Vector& effect,
              bool first, Workers& workers) {
    constexpr double least_share = 0.05;
    const Sales& sales = evidence.sales;
    const Matrix parts = value_by_block(evidence, fitted, workers);
    const Index land_blocks = std::min<Index>(sales.recipe.structure, parts.cols());
    Matrix columns(parts.rows(), parts.cols());
    Vector response(parts.rows());
    Vector weights(parts.rows());
    for (int i = 0; i < sales.size(); ++i) {
        const double price = sales.prices[i];
        // A value far below the price has no useful logarithm.
        const double value = std::max(parts.row(i).sum(), price / 5);
        const double land = parts.row(i).head(land_blocks).sum();
        const bool bare = land_blocks == parts.cols() || sales.frame.is_vacant(sales.recipe, i);
        // Without a map, the split may be anything.
        const double share = bare ? 1 : first ? 0.5 : std::clamp(land / value, least_share, 1.0);
        response[i] = effect[i] + std::log(price / value) / share;
        weights[i] = share * share;
        columns.row(i) = parts.row(i) / (value * share);
    }
    // A parcel's sales share what the terms miss of its house, so together they count as one.
    for (int p = 0; p < sales.parcels.size(); ++p) {
        for (const int sale : sales.parcels[p])
            weights[sale] /= static_cast<double>(sales.parcels[p].size());
    }
    hedonic::Fit spatial = regress(sales, response, columns, weights, workers);
    Places found{std::move(spatial.predictor.field), Vector(sales.size()), {}};
    gmrf::Field& field = found.field;
    for (double& mean : field.mean) mean -= field.average;
    field.average = 0;
    std::ranges::fill(field.cell, 0);
    for (int i = 0; i < sales.size(); ++i) found.effect[i] = field.mean[sales.sites.of_point[i]];
    const Vector own = spatial.left_out - spatial.posterior.residual;
    found.left_out = found.effect - own.array().isFinite().select(own, 0).matrix();
    return found;
}

std::vector<double> multipliers(const Vector& effect) {
    return to_list(effect.unaryExpr(&LandMap::multiplier));
}

}  // namespace

Fit fit(const Sales& sales, const land::Options& options, Workers& workers) {
    land::Evidence evidence(sales, 0, {});
    if (sales.recipe.coordinates == Coordinates::none)
        return {land::fit(evidence, options, workers), {}, {}};
    if (sales.sites.places.size() < 10) {
        fail(Fault::data, "The sales lie at ", counted(std::ssize(sales.sites.places), "place"),
             ", too few for a map of land values. Leave out --lonlat or --xy.");
    }
    Places places{{}, Vector::Zero(sales.size()), Vector::Zero(sales.size())};
    constexpr int rounds = 3;  // more change the errors by under a thousandth
    for (int round = 0; round < rounds; ++round) {
        // Shadow prices are fitted to the map as the other sales draw it, so that the errors are
        // those of a parcel that has not sold.
        evidence.location = multipliers(places.left_out);
        const land::Predictor fitted = land::sketch(evidence, options.anchor, workers);
        places = locate(evidence, fitted, places.left_out, round == 0, workers);
    }
    evidence.location = multipliers(places.left_out);
    Fit found{land::fit(evidence, options, workers), {std::move(places.field)}, {}};
    const land::Predictor& fitted = found.land.predictor;
    evidence.location = multipliers(places.effect);
    found.land_values =
        land::value_sales(
            evidence, fitted, [&](Index) { return fitted.periods.back().mean; }, workers)
            .col(0);
    return found;
}

Model update(const Model& model, const land::Predictor& fitted, Sales& sales, Workers& workers) {
    land::continue_recipe(model.recipe, sales);
    std::vector<double> location;
    if (!model.land_map.empty()) {
        sales.recipe.projection = model.recipe.projection;
        Frame frame = sales.frame;
        project(sales.recipe, frame);
        const gmrf::Locator locator(sales.recipe, model.land_map.field);
        for (const gmrf::Location& own : locator.locate(frame, [](int, int) { return false; }))
            location.push_back(LandMap::multiplier(own.mean));
    }
    const land::Evidence evidence(sales, model.recipe.periods, std::move(location));
    return {
        sales.recipe, land::update(fitted, evidence, workers), {}, model.arrays, model.land_map};
}

}  // namespace hedonica::landmap
