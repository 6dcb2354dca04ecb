#include "hedonica/land/map_step.hpp"

#include "hedonica/gmrf/field_posterior.hpp"
#include "hedonica/gmrf/leave_one_out.hpp"
#include "hedonica/gmrf/optimiser.hpp"
#include "hedonica/gmrf/terms/terms.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::land {

namespace {

/// What each of the recipe's blocks adds to each sale's value.
Matrix value_by_block(const SalesByPeriod& data, const Predictor& fitted, Workers& workers) {
    const Recipe& recipe = data.sales.recipe;
    const LinearRows layout(recipe, fitted.columns);
    Matrix parts = Matrix::Zero(data.sales.size(), std::ssize(recipe.blocks));
    workers.each(data.periods.size(), [&](Index t) {
        const std::span<const int> members = data.periods[t];
        Rows(data, fitted, members).each_piece([&](Index begin, const Matrix& z) {
            for (int j = 0; j < z.cols(); ++j) {
                for (Index i = 0; i < z.rows(); ++i)
                    parts(members[begin + i], layout.block_of(j)) +=
                        fitted.periods[t].mean[j] * z(i, j);
            }
        });
    });
    return parts;
}

/// An intercept, and then the columns, centred unless they are mostly zero.
Matrix with_intercept(const Matrix& columns) {
    Matrix x = Matrix::Ones(columns.rows(), columns.cols() + 1);
    for (Index j = 0; j < columns.cols(); ++j) {
        const bool dense = 2 * (columns.col(j).array() != 0).count() > columns.rows();
        x.col(j + 1) = columns.col(j).array() - (dense ? columns.col(j).mean() : 0);
    }
    return x;
}

/// A row for each sale: a one for its site, and then the `kept` columns of x.
SparseRows site_design(const Sites& sites, const Matrix& x, const std::vector<int>& kept) {
    const int first = static_cast<int>(sites.places.size());
    const int count = static_cast<int>(kept.size());
    SparseRows design{first + count, {}, {}};
    Entries row;
    for (Index i = 0; i < x.rows(); ++i) {
        row = {{sites.of_point[i], 1}};
        for (int j = 0; j < count; ++j) {
            if (x(i, kept[j]) != 0) row.emplace_back(first + j, x(i, kept[j]));
        }
        design.append(row);
    }
    return design;
}

/// Fits response = u(site) + X β + noise by restricted maximum likelihood, where u is a
/// nearest-neighbour field and β has a flat prior. Aliased columns of X are left out.
MapEstimate regress_on_sites(const Sales& sales, const Vector& response, const Matrix& x,
                             const Vector& weights, Workers& workers) {
    workers.begin_stage("Finding neighbours");
    gmrf::FieldTerm spatial = gmrf::knn_field(sales.sites, workers);
    const std::vector<bool> aliased = find_aliased(product(x.transpose(), x), workers);
    gmrf::Term fixed;
    fixed.block = 0;
    fixed.columns = where(x.cols(), [&](int j) { return !aliased[j]; });
    const SparseRows design = site_design(sales.sites, x, fixed.columns);
    const gmrf::Layout layout({std::move(spatial.term), std::move(fixed)});
    // The weights are scaled so that σ² is the mean variance of the sales' noise.
    const gmrf::Regression regression{sales, design, response, gmrf::ParcelEffect::none,
                                      weights * weights.cwiseInverse().mean()};
    gmrf::Engine engine(layout, gmrf::Observations(regression), sales.sites.places, workers);
    gmrf::ResponseUpdater fixed_data;
    gmrf::initialise_search(engine);
    gmrf::maximise(engine, {}, fixed_data, workers);

    const gmrf::Residuals residuals = gmrf::leave_one_out(regression, engine, workers);
    const double noise = engine.noise_estimate();
    gmrf::AveragedPosterior posterior;
    posterior.mean = engine.mean();
    MapEstimate estimate{std::move(spatial.field), Vector(sales.size()), {}};
    gmrf::Field& field = estimate.field;
    gmrf::fill_sites({sales, layout, design, engine, noise, posterior, residuals},
                     noise * engine.factor().selected_head_inverse(workers), field, workers);
    for (double& mean : field.mean) mean -= field.average;
    field.average = 0;
    field.cell.assign(field.places.size(), 0);
    for (int i = 0; i < sales.size(); ++i) estimate.effect[i] = field.mean[sales.sites.of_point[i]];
    // How far each sale moves its own fitted value.
    const Vector influence = residuals.left_out - residuals.in_sample;
    estimate.left_out =
        estimate.effect - influence.array().isFinite().select(influence, 0).matrix();
    return estimate;
}

}  // namespace

MapEstimate step_map(const SalesByPeriod& data, const Predictor& fitted, const Vector& effect,
                     bool first, Workers& workers) {
    constexpr double least_share = 0.05;
    const Sales& sales = data.sales;
    const Matrix parts = value_by_block(data, fitted, workers);
    const Index land_blocks = std::min<Index>(sales.recipe.structure, parts.cols());
    Matrix columns(parts.rows(), parts.cols());
    Vector response(parts.rows());
    Vector weights(parts.rows());
    for (int i = 0; i < sales.size(); ++i) {
        const double price = sales.prices[i];
        // The floor keeps the logarithm moderate where the value is tiny or negative.
        const double value = std::max(parts.row(i).sum(), price / 5);
        const double land = parts.row(i).head(land_blocks).sum();
        const bool bare = land_blocks == parts.cols() || sales.frame.is_vacant(sales.recipe, i);
        const double share = bare ? 1 : first ? 0.5 : std::clamp(land / value, least_share, 1.0);
        response[i] = effect[i] + std::log(price / value) / share;
        weights[i] = share * share;
        columns.row(i) = parts.row(i) / (value * share);
    }
    // A parcel's sales have correlated errors, so together they get the weight of one sale.
    for (int p = 0; p < sales.parcels.size(); ++p) {
        for (const int sale : sales.parcels[p])
            weights[sale] /= static_cast<double>(sales.parcels[p].size());
    }
    return regress_on_sites(sales, response, with_intercept(columns), weights, workers);
}

}  // namespace hedonica::land
