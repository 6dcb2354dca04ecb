#include "hedonica/land/split.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/base/statistics.hpp"
#include "hedonica/linalg/aliasing.hpp"

namespace hedonica::land {

namespace {

/// The sums of the columns, and then the total weight, over the sales with a building.
Vector built_sums(const Sums& all, const Sums& vacant) {
    Vector sums(all.z.size() + 1);
    sums << all.z - vacant.z, all.weight - vacant.weight;
    return sums;
}

Sums total_vacant(const MarketSums& market) {
    return market.vacant.empty() ? Sums(market.all[0].z.size()) : total_of(market.vacant);
}

}  // namespace

std::vector<Alternative> try_other_terms(const SalesByPeriod& data, const Predictor& fitted,
                                         const MarketSums& market, const Pooled& pooled,
                                         Workers& workers) {
    const Index k = fitted.size();
    const Index land = fitted.land_columns;
    const bool weighted = !market.weighted.empty();
    const Sums all = pooled.deflated(weighted ? market.weighted : market.all);
    const Sums vacant =
        pooled.deflated(sum_groups(data, fitted, vacant_by_period(data),
                                   weighted ? Weighting::by_noise : Weighting::equal, workers));
    const Vector amounts = built_sums(total_of(market.all), total_vacant(market));
    if (land == k || amounts[k] == 0) return {};
    // The last column is a dummy for having a building.
    Matrix gram(k + 1, k + 1);
    gram.topLeftCorner(k, k) = all.zz;
    gram.col(k) = built_sums(all, vacant);
    gram.row(k) = built_sums(all, vacant).transpose();
    Vector moments(k + 1);
    moments << all.zy, all.y - vacant.y;

    const auto values_with = [&](const std::vector<int>& columns) {
        const Basis basis = find_basis(submatrix(gram, columns), workers);
        Vector values = embed(basis.inverse, columns, k + 1) * moments;
        if (columns.back() == k && values[k] == 0) values.setConstant(not_a_number);  // aliased
        return Vector(values.cwiseProduct(amounts));
    };
    const auto share_of = [&](const Vector& values) {
        return values.head(land).sum() / values.sum();
    };
    const Vector fitted_values = values_with(sequence(k));
    const LinearRows rows(data.sales.recipe, fitted.columns);
    std::map<int, double> worth;  // by block
    for (Index j = land; j < k; ++j) worth[rows.block_of(static_cast<int>(j))] += fitted_values[j];
    worth.erase(
        std::ranges::max_element(worth, {}, [](const auto& entry) { return entry.second; }));
    worth[-1] = 0;

    std::vector<Alternative> alternatives;
    for (const auto& entry : worth) {
        const int block = entry.first;
        const Vector values = values_with(
            where(k + 1, [&](int j) { return j == k ? block < 0 : rows.block_of(j) != block; }));
        const double gain = share_of(values) - share_of(fitted_values);
        if (std::isfinite(gain)) alternatives.push_back({block, gain});
    }
    return alternatives;
}

double placebo_land_ratio(const Predictor& fitted, const MarketSums& market, const Pooled& pooled,
                          Workers& workers) {
    std::vector<Sums> periods = market.all;
    for (Index t = 0; t < std::ssize(periods); ++t)
        periods[t].zy = pooled.levels[t] * (periods[t].zz * pooled.prices);
    Predictor blank = fitted;
    blank.periods.clear();
    const Path path = run_filter(blank, periods, workers);
    const Index land = fitted.land_columns;
    // The basket holds only the land terms that have a price in the first period.
    const Vector basket =
        (path[0].covariance.diagonal().array() > 0).select(total_of(periods).z, 0).head(land);
    const auto cost = [&](Index t) {
        return basket.dot(path[t].mean.head(land)) / pooled.levels[t];
    };
    const Index last = std::ssize(path) - 1;
    return cost(0) > 0 ? cost(last) / cost(0) : not_a_number;
}

std::vector<double> anchor_shift(const SalesByPeriod& data, const Predictor& fitted,
                                 const MarketSums& market, const Path& path, const Anchor& anchor,
                                 Workers& workers) {
    const Index k = fitted.size();
    const Index land = fitted.land_columns;
    const Sales& sales = data.sales;
    const Vector amounts = built_sums(total_of(market.all), total_vacant(market)).head(k);
    if (land == k || amounts[land] == 0) {
        fail(Fault::option,
             "--land-share and --building-cost need sales with a building, and terms "
             "for it. Give --structure, with its area first.");
    }
    // The anchor is nearly a linear constraint cᵀα = b, and least squares meets that along
    // (ZᵀWZ)⁻¹c.
    Vector constraint = Vector::Unit(k, land);
    if (anchor.land_share) {
        constraint = -*anchor.land_share * amounts;
        constraint.head(land) += amounts.head(land);
    }
    const Vector along = find_basis(total_of(market.weighted).zz, workers).inverse * constraint;
    const Vector basket = to_vector(fitted.market.basket);
    const auto level = [&](Index t) { return basket.dot(path[t].mean); };
    if (anchor.building_cost) {
        const Index last = std::ssize(path) - 1;
        return to_list(along * (*anchor.building_cost - path[last].mean[land]) /
                       (level(last) * along[land]));
    }
    const Matrix values =
        value_sales(data, fitted, [&](Index t) { return to_list(path[t].mean); }, workers);
    const Matrix moves =
        value_sales(data, fitted, [&](Index t) { return to_list(level(t) * along); }, workers);
    // A step of one moves the land's share of all the value by about one.
    const double unit = amounts.dot(to_vector(fitted.market.pilot)) / constraint.dot(along);
    double step = 0;
    for (int round = 0; round < 20; ++round) {
        std::vector<double> shares;
        for (int i = 0; i < sales.size(); ++i) {
            const double whole = values(i, 2) + step * moves(i, 2);
            if (whole > 0 && !sales.frame.is_vacant(sales.recipe, i))
                shares.push_back((values(i, 0) + step * moves(i, 0)) / whole);
        }
        const double gap = anchor.land_share.value_or(0) - median(std::move(shares));
        if (!(std::abs(gap) > 1e-4)) break;
        step += 0.8 * unit * gap;
    }
    return to_list(step * along);
}

}  // namespace hedonica::land
