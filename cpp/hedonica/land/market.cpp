#include "hedonica/land/market.hpp"

#include <numbers>

namespace hedonica::land {

namespace {

/// The sds of the first yearly drifts: the market's, and each component's about that.
constexpr double first_market_drift = 0.15;
constexpr double first_component_drift = 0.07;
/// So that a price near zero can move, a term's shock is scaled as if the price were at least this
/// many units.
constexpr double least_loading = 0.1;

}  // namespace

void start_market(Predictor& fitted, double level, int periods_a_year) {
    MarketState& state = fitted.market;
    const Index k = fitted.size();
    Vector mean = Vector::Zero(k + MarketState::drifts);
    mean.head(k) = level * to_vector(state.pilot);
    Matrix covariance = Matrix::Zero(mean.size(), mean.size());
    auto drifts = covariance.bottomRightCorner(2, 2);
    drifts.setConstant(std::pow(first_market_drift / periods_a_year, 2));
    drifts.diagonal().array() += std::pow(first_component_drift / periods_a_year, 2);
    state.mean = to_list(mean);
    state.covariance = flatten(covariance);
    state.units.assign(k, 0);
    state.levels.clear();
}

MarketFilter::MarketFilter(const Predictor& fitted, const Shocks& shocks, double noise_variance,
                           int periods_a_year)
    : fitted_(&fitted),
      shocks_(shocks),
      noise_variance_(noise_variance),
      years_(1.0 / periods_a_year),
      k_(fitted.size()),
      periods_(std::ssize(fitted.market.levels)),
      units_(to_vector(fitted.market.units)),
      mean_(to_vector(fitted.market.mean)),
      covariance_(to_matrix(fitted.market.covariance, mean_.size())) {
    level_ = periods_ > 0 ? fitted.market.levels.back() : cost_of_basket(mean_);
    known_ = where(mean_.size(), [&](int j) { return j >= k_ || units_[j] > 0; });
}

void MarketFilter::add_new_columns(const Scales& scales) {
    for (Index j = 0; j < k_; ++j) {
        if (units_[j] > 0 || scales.nonzero[j] == 0) continue;
        units_[j] = scales.unit(j);
        covariance_(j, j) = std::pow(ceiling * units_[j], 2);
    }
    known_ = where(mean_.size(), [&](int j) { return j >= k_ || units_[j] > 0; });
}

double MarketFilter::cost_of_basket(const Vector& state) const {
    return to_vector(fitted_->market.basket).dot(state.head(k_));
}

Vector MarketFilter::part(Vector prices, int component) const {
    const Index land = fitted_->land_columns;
    (component == 0 ? prices.segment(land, k_ - land) : prices.segment(0, land)).setZero();
    return prices;
}

MarketFilter::Forecast MarketFilter::forecast() const {
    const bool starting = periods_ < fitted_->settings.start_periods;
    Vector loading = Vector::Zero(mean_.size());
    loading.head(k_) =
        starting ? Vector(level_ * to_vector(fitted_->market.pilot)) : Vector(mean_.head(k_));
    for (Index j = 0; j < k_; ++j) loading[j] *= units_[j] > 0 ? 1 : 0;
    const std::array<Vector, 2> by_component{part(loading, 0), part(loading, 1)};
    Vector growth = Vector::Constant(mean_.size(), std::exp(-shocks_.fading * years_));
    for (Index j = 0; j < k_; ++j)
        growth[j] = std::clamp(1 + mean_[k_ + (j < fitted_->land_columns ? 0 : 1)], 0.5, 2.0);

    // F is diagonal but for the two columns of the drifts.
    const auto times_f = [&](const Matrix& m) {
        Matrix moved = growth.asDiagonal() * m;
        for (Index j = 0; j < m.cols(); ++j)
            moved.col(j) += m(k_, j) * by_component[0] + m(k_ + 1, j) * by_component[1];
        return moved;
    };
    Forecast next{growth.cwiseProduct(mean_), {}, times_f(covariance_)};
    next.covariance = times_f(next.cross.transpose());
    const auto shock = [&](const Vector& along, double sd) {
        for (Index j = 0; j < along.size(); ++j)
            next.covariance.col(j) += years_ * sd * sd * along[j] * along;
    };
    const std::array<Vector, 2> drift{years_ * Vector::Unit(mean_.size(), k_),
                                      years_ * Vector::Unit(mean_.size(), k_ + 1)};
    shock(loading, shocks_.market);
    shock(by_component[0], shocks_.land);
    shock(by_component[1], shocks_.structure);
    shock(drift[0] + drift[1], shocks_.market_drift);
    shock(drift[0], shocks_.land_drift);
    shock(drift[1], shocks_.structure_drift);
    for (Index j = 0; j < k_; ++j) {
        const double size = std::hypot(loading[j], least_loading * level_ * units_[j]);
        next.covariance(j, j) += years_ * std::pow(shocks_.term * size, 2);
    }
    return next;
}

double MarketFilter::advance(const Sums& sales) {
    if (periods_ > 0) {
        Forecast next = forecast();
        mean_ = std::move(next.mean);
        covariance_ = std::move(next.covariance);
        // The bounds keep a few odd sales from making the forecast absurd.
        level_ = std::clamp(cost_of_basket(mean_), level_ / 2, level_ * 2);
    }
    ++periods_;
    if (sales.count == 0) return 0;
    const double noise = noise_variance_ * level_ * level_;
    auto [information, before] = invert_covariance(covariance_, known_);
    information.topLeftCorner(k_, k_) += sales.zz / noise;
    auto [covariance, after] = invert_covariance(information, known_);
    covariance_ = std::move(covariance);

    const Vector prices = mean_.head(k_);
    const Vector score = (sales.zy - sales.zz * prices) / noise;
    const Vector step = covariance_.leftCols(k_) * score;
    mean_ += step;
    const double quadratic = sales.squared_error(prices) / noise - score.dot(step.head(k_));
    return -(sales.count * std::log(2 * std::numbers::pi * noise) - sales.log_weight + before +
             after + quadratic) /
           2;
}

void MarketFilter::smooth(const MarketFilter& next) {
    const Forecast predicted = forecast();
    const Matrix gain = product(predicted.cross.transpose(),
                                invert_covariance(predicted.covariance, known_).inverse);
    const Matrix correction = product(gain, Matrix(next.covariance_ - predicted.covariance));
    mean_ += gain * Vector(next.mean_ - predicted.mean);
    covariance_ += product(correction, gain.transpose());
}

Estimate MarketFilter::estimate(const Sums& sales) const {
    const double level = std::clamp(cost_of_basket(mean_), level_ / 4, level_ * 4);
    Estimate result{mean_.head(k_) + level * to_vector(fitted_->market.shift),
                    covariance_.topLeftCorner(k_, k_)};
    result.leverage =
        result.covariance.cwiseProduct(sales.zz).sum() / (noise_variance_ * level_ * level_);
    return result;
}

Discounts MarketFilter::discounts() const {
    const Matrix later = forecast().covariance.topLeftCorner(k_, k_);
    const auto kept = [&](int component) {
        const Vector basket = part(to_vector(fitted_->market.basket), component);
        const double variance = basket.dot(later * basket);
        return variance > 0 ? std::min(1.0, basket.dot(covariance_.topLeftCorner(k_, k_) * basket) /
                                                variance)
                            : 1;
    };
    return {kept(0), kept(1)};
}

void MarketFilter::store(MarketState& state) const {
    state.mean = to_list(mean_);
    state.covariance = flatten(covariance_);
    state.units = to_list(units_);
}

Path run_market(Predictor& fitted, std::span<const Sums> plain, std::span<const Sums> weighted,
                int periods_a_year, Workers& workers) {
    const Index count = std::ssize(plain);
    const bool first = fitted.periods.empty();
    MarketFilter filter(fitted, fitted.market.shocks, fitted.settings.noise_variance,
                        periods_a_year);
    // The starting periods are smoothed, and in a smoothed model so are all the others.
    const Index smoothed_periods = !first            ? 0
                                   : fitted.smoothed ? count
                                                     : fitted.settings.start_periods;
    if (first) filter.add_new_columns(scales_of(total_of(plain)));
    std::vector<MarketFilter> filters;
    std::vector<Vector> sold;
    for (Index t = 0; t < count; ++t) {
        workers.checkpoint();
        add_to(fitted.scales, plain[t]);
        sold.push_back(to_vector(fitted.scales.nonzero));
        filter.add_new_columns(fitted.scales);
        filter.advance(weighted[t]);
        filters.push_back(filter);
    }
    for (Index t = smoothed_periods - 1; t > 0; --t) {
        workers.checkpoint();
        filters[t - 1].smooth(filters[t]);
        sold[t - 1] = sold[t];
    }
    Path path;
    for (Index t = 0; t < count; ++t) {
        Estimate& period = path.emplace_back(filters[t].estimate(weighted[t]));
        const std::vector<int> priced = where(fitted.size(), [&](int j) { return sold[t][j] > 0; });
        period.mean = (sold[t].array() > 0).select(period.mean, 0);
        period.covariance = embed(submatrix(period.covariance, priced), priced, fitted.size());
        fitted.market.levels.push_back(filters[t].level());
    }
    filter.store(fitted.market);
    if (first) fitted.settings.discounts = filter.discounts();
    return path;
}

}  // namespace hedonica::land
