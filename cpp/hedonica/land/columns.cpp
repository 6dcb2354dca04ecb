#include "hedonica/land/columns.hpp"

#include <map>

#include "hedonica/base/error.hpp"
#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/linalg/aliasing.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::land {

namespace {

constexpr Index max_columns = 500;
constexpr Index max_covariances = 50'000'000;

/// A factor's reference is the commonest level in the first period that has any, which no later
/// sale can change.
void record_first_sales(Predictor& fitted, const Sales& sales) {
    const Recipe& recipe = sales.recipe;
    fitted.first_sold.resize(recipe.factors.size());
    fitted.references.resize(recipe.factors.size(), -1);
    for (std::size_t f = 0; f < recipe.factors.size(); ++f) {
        const int levels = recipe.factors[f].levels.size();
        std::vector<int>& first = fitted.first_sold[f];
        first.resize(levels, recipe.periods);
        std::vector<int> sold_then(levels);
        for (int i = 0; i < sales.size(); ++i) {
            const int level = sales.frame.codes[f][i];
            const int period = period_of(recipe, sales.frame.months[i]);
            if (level == levels || period > first[level]) continue;
            sold_then[level] =
                std::exchange(first[level], period) == period ? sold_then[level] + 1 : 1;
        }
        if (fitted.references[f] >= 0 || levels == 0) continue;
        fitted.references[f] = std::ranges::min(
            sequence(levels), {}, [&](int l) { return std::pair(first[l], -sold_then[l]); });
    }
}

/// Moves the state of each column j to position `to[j]`, or drops it if that is negative.
void move_columns(Predictor& fitted, const std::vector<int>& to, Index size) {
    const std::vector<int> from = where(std::ssize(to), [&](int j) { return to[j] >= 0; });
    const std::vector<int> at = take(to, from);
    const auto move = [&](std::vector<double>& values, Index lists) {
        std::vector<double> moved(lists * size);
        for (Index list = 0; list < lists; ++list) {
            for (const int j : from) moved[list * size + to[j]] = values[list * std::ssize(to) + j];
        }
        values = std::move(moved);
    };
    move(fitted.scales.squares, 1);
    move(fitted.scales.nonzero, 1);
    if (MarketState& market = fitted.market; !market.empty()) {
        for (auto* list : {&market.pilot, &market.basket, &market.units, &market.shift})
            move(*list, 1);
        std::vector<int> old_states = from;
        std::vector<int> new_states = at;
        Vector mean = Vector::Zero(size + MarketState::drifts);
        for (int d = 0; d < MarketState::drifts; ++d) {
            old_states.push_back(static_cast<int>(to.size()) + d);
            new_states.push_back(static_cast<int>(size) + d);
        }
        for (std::size_t j = 0; j < old_states.size(); ++j)
            mean[new_states[j]] = market.mean[old_states[j]];
        market.covariance = flatten(
            embed(submatrix(to_matrix(market.covariance, std::ssize(market.mean)), old_states),
                  new_states, mean.size()));
        market.mean = to_list(mean);
    }
    for (Snapshot& period : fitted.periods) {
        period.covariance =
            flatten(embed(submatrix(to_matrix(period.covariance, std::ssize(to)), from), at, size));
        move(period.mean, 1);
        move(period.baskets, baskets_a_period);
    }
}

/// The column of the other component that is most like `column`.
int most_similar_in_other_component(const Predictor& fitted, const Sums& total, int column) {
    const bool land = column < fitted.land_columns;
    const std::vector<int> others =
        where(fitted.size(), [&](int j) { return (j < fitted.land_columns) != land; });
    return std::ranges::max(others, {}, [&](int j) {
        return std::abs(total.zz(j, column)) / std::sqrt(total.zz(j, j) + 1e-300);
    });
}

/// The sd, under least squares, of the land's share of all the prices. `direction` is (ZᵀZ)⁻¹ times
/// the sums of the land's columns.
double share_sd(const Sums& sales, const Vector& direction, Index land, double noise_variance) {
    return std::sqrt(sales.z.head(land).dot(direction.head(land)) * noise_variance) / sales.y;
}

}  // namespace

void lay_out_columns(Predictor& fitted, const Sales& sales) {
    const Recipe& recipe = sales.recipe;
    record_first_sales(fitted, sales);
    const std::vector<int> offsets = recipe.offsets();
    FixedColumns all;
    fitted.land_columns = 0;
    for (int b = 0; b < std::ssize(recipe.blocks); ++b) {
        const FixedColumns block = fixed_columns(
            recipe, b, [&](int f) { return fitted.references[f]; }, b >= recipe.structure);
        all.append(
            block.select(where(
                block.size(),
                [&](int j) { return std::ranges::count(fitted.dropped, block.labels[j]) == 0; })),
            offsets[b]);
        if (b < recipe.structure) fitted.land_columns = static_cast<int>(all.size());
    }
    if (all.size() > max_columns || all.size() * all.size() * recipe.periods > max_covariances) {
        fail(Fault::formula, "The terms make ", all.size(), " columns over ",
             counted(recipe.periods, "period"), ". The limits are ", max_columns, " columns, and ",
             max_covariances,
             " for their square times the periods. Use fewer categories, or a longer --period.");
    }
    std::vector<int> to;
    for (const std::string& label : fitted.labels) {
        const auto match = std::ranges::find(all.labels, label);
        to.push_back(match == all.labels.end() ? -1 : static_cast<int>(match - all.labels.begin()));
    }
    move_columns(fitted, to, all.size());
    fitted.columns = std::move(all.columns);
    fitted.labels = std::move(all.labels);
}

std::vector<int> drop_aliased(Predictor& fitted, const Sums& total, bool mapped, bool forgiving,
                              Workers& workers) {
    const Index k = fitted.size();
    const Index land = fitted.land_columns;
    std::vector<bool> aliased = find_aliased(total.zz.topLeftCorner(land, land), workers);
    std::ranges::copy(find_aliased(total.zz.bottomRightCorner(k - land, k - land), workers),
                      std::back_inserter(aliased));
    const std::vector<bool> jointly = find_aliased(total.zz, workers);
    std::vector<int> kept;
    for (int j = 0; j < k; ++j) {
        const bool unseen = total.nonzero[j] == 0;  // a later sale may have it
        if (forgiving) aliased[j] = aliased[j] || jointly[j];
        if (!unseen && !forgiving && !(mapped && j < land) &&
            total.z[j] * total.z[j] > (1 - 1e-12) * total.count * total.zz(j, j)) {
            fail(Fault::data, "The term ", fitted.labels[j],
                 " is the same for every sale. That makes it an intercept, "
                 "which belongs to neither land nor structure. Remove it.");
        }
        if (jointly[j] && !aliased[j]) {
            fail(Fault::data, "The sales cannot split land from structure: ", fitted.labels[j],
                 " is a combination of terms that include the land's, such as ",
                 fitted.labels[most_similar_in_other_component(fitted, total, j)],
                 ". Keep that characteristic in one component.");
        }
        if (unseen || !aliased[j]) {
            kept.push_back(j);
        } else {
            fitted.dropped.push_back(fitted.labels[j]);
        }
    }
    if (total.nonzero.head(land).sum() == 0)
        fail(Fault::data,
             "Every land term is zero for every sale. Add one such as the lot's size.");
    return kept;
}

int periods_to_start(std::span<const Sums> periods, Index land, int most, Workers& workers) {
    for (int count = 1; count < most; ++count) {
        const Sums sales = total_of(periods.first(count));
        const Basis basis = find_basis(sales.zz, workers);
        const double freedom = sales.count - static_cast<double>(basis.columns.size());
        if (freedom < static_cast<double>(sales.z.size())) continue;
        const double noise_variance =
            std::max(0.0, sales.squared_error(basis.inverse * sales.zy)) / freedom;
        if (share_sd(sales, basis.inverse.leftCols(land) * sales.z.head(land), land,
                     noise_variance) < 0.01)
            return count;
    }
    return most;
}

std::optional<std::string> weak_split_warning(const Predictor& fitted, const Sums& total,
                                              Workers& workers) {
    const Index land = fitted.land_columns;
    const Index k = fitted.size();
    if (land == k) return {};
    // The paper's filter remembers about 1 / (1 - δ) periods of sales.
    const double forgotten = fitted.market.empty() ? 1 - fitted.settings.discounts.land : 0;
    const double remembered =
        1 / std::max(1.0, forgotten * static_cast<double>(fitted.periods.size()));
    const Vector direction =
        find_basis(total.zz, workers).inverse.leftCols(land) * total.z.head(land);
    const double sd = share_sd(total, direction, land, fitted.settings.noise_variance / remembered);
    if (sd < 0.1) return {};
    // Along `direction`, value moves between the components with the least change in fit.
    const Vector moved = direction.cwiseProduct(total.z).cwiseAbs();
    Index from = 0;
    Index to = 0;
    moved.head(land).maxCoeff(&from);
    moved.tail(k - land).maxCoeff(&to);
    return concat(
        "The sales barely identify the split: the land's share of the price is uncertain by about ",
        std::llround(100 * sd), " points, because ", fitted.labels[from], " and ",
        fitted.labels[land + to],
        " vary too little apart from each other. Remove one, use a longer --period, or add sales "
        "of bare land with --vacant.");
}

}  // namespace hedonica::land
