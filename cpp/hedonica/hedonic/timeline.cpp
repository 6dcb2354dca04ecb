#include "hedonica/hedonic/timeline.hpp"

#include "hedonica/design/design_rows.hpp"

namespace hedonica::hedonic {

namespace {

/// Each sale's weights on the local trends, as `trend_row` takes them.
SparseRows trend_weights(const Sales& sales) {
    const Recipe& recipe = sales.recipe;
    const std::vector<int> offsets = recipe.offsets();
    std::vector<SparseRows> blocks;
    for (std::size_t b = 0; b < recipe.blocks.size(); ++b) {
        if (!recipe.is_local_trend(recipe.blocks[b])) continue;
        Block timeless = recipe.blocks[b];
        timeless.parts.pop_back();
        for (int& column :
             blocks.emplace_back(block_rows(recipe, timeless, sales.frame)).pattern.items) {
            column = offsets[b] + column * recipe.extent(recipe.blocks[b].parts.back());
        }
    }
    SparseRows all{blocks.empty() ? 0 : offsets.back(), {}, {}};
    for (int sale = 0; sale < sales.size(); ++sale) {
        for (const SparseRows& block : blocks) {
            const SparseRows::Row row = block.row(sale);
            all.pattern.items.insert(all.pattern.items.end(), row.column.begin(), row.column.end());
            all.values.insert(all.values.end(), row.value, row.value + row.size());
        }
        all.pattern.close();
    }
    return all;
}

Districts summarise(const Sales& sales, const Sales::District& grouping, const SparseRows& nodes) {
    const int periods = sales.recipe.periods;
    Districts districts{grouping.factor.label, grouping.factor.levels, {nodes.columns, {}, {}}, {}};
    districts.sales.resize(Index{districts.labels.size()} * periods);
    const Groups members = Groups::by_key(grouping.codes, districts.labels.size());
    for (int g = 0; g < members.size(); ++g) {
        Vector mean = Vector::Zero(nodes.columns);
        for (const int sale : members[g]) {
            ++districts.sales[g * periods + period_of(sales.recipe, sales.frame.months[sale])];
            const SparseRows::Row row = nodes.row(sale);
            for (Index e = 0; e < row.size(); ++e) mean[row.column[e]] += row.value[e];
        }
        Entries entries;
        for (int node = 0; node < nodes.columns; ++node) {
            if (mean[node] != 0)
                entries.emplace_back(node, mean[node] / static_cast<double>(members[g].size()));
        }
        districts.nodes.append(entries);
    }
    return districts;
}

}  // namespace

void fill_timeline(const Sales& sales, Predictor& predictor) {
    const Recipe& recipe = sales.recipe;
    if (recipe.find(Block::Kind::period) < 0) return;
    const SparseRows nodes = trend_weights(sales);
    Timeline& timeline = predictor.timeline;
    Sales::District market{{}, std::vector<int>(sales.size())};
    market.factor.levels.append("");
    timeline.districts.push_back(summarise(sales, market, nodes));
    for (const auto& grouping : sales.districts)
        timeline.districts.push_back(summarise(sales, grouping, nodes));

    std::vector<Entries> rows(recipe.periods);
    for (int t = 0; t < recipe.periods; ++t) rows[t] = trend_row(recipe, t, {});
    Matrix covariance(recipe.periods, recipe.periods);
    for (int s = 0; s < recipe.periods; ++s) {
        for (int t = 0; t < recipe.periods; ++t)
            covariance(t, s) = predictor.effects.covariance_of(rows[s], rows[t]);
    }
    const auto& counts = timeline.districts[0].sales;
    const Vector shares = to_vector({counts.begin(), counts.end()}) / sales.size();
    const Vector with_mean = covariance * shares;
    for (Index t = 0; t < covariance.cols(); ++t) {
        covariance.col(t).array() += shares.dot(with_mean) - with_mean[t] - with_mean.array();
    }
    timeline.periods = recipe.periods;
    timeline.covariance.assign(covariance.data(), covariance.data() + covariance.size());
}

/// A few years of sales seldom hold a turn of the market, so the first part is not estimated. US
/// states' indices miss a forecast a year ahead with an sd of 5%. A city moves more than a state,
/// and its districts drift apart: Seattle needs 8.5% (`python -m bench ahead`). The second part is
/// how far the last year's growth is from the growth that the model carries forward.
double yearly_wander(const Recipe& recipe, const Predictor& predictor) {
    constexpr double usual_sd = 0.085;
    if (predictor.timeline.periods == 0) return usual_sd * usual_sd;
    const auto level = [&](int period) {
        return predictor.effects.mean_of(trend_row(recipe, period, {})) /
               (recipe.log_price ? 1 : predictor.mean_response);
    };
    const int year = recipe.periods_a_year();
    const int last = recipe.periods - 1;
    const int span = std::min(last, year);
    // A rise over a few months may be the season's, so it is at most doubled.
    const double recent =
        (level(last) - level(last - span)) * year / std::max(1.0 * span, year / 2.0);
    const double surprise = recent - (level(last + year) - level(last));
    return usual_sd * usual_sd + surprise * surprise;
}

double wander_after(double years) {
    const auto integral = [](double t) { return t / 2 + std::expm1(-t / 2); };
    return integral(years) / integral(1);
}

}  // namespace hedonica::hedonic
