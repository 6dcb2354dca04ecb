#include "hedonica/land/filter.hpp"

#include "hedonica/base/error.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::land {

namespace {

void add_list(std::vector<double>& total, const Vector& more) {
    total = to_list(to_vector(total) + more);
}

}  // namespace

Inverted invert_covariance(const Matrix& covariance, std::span<const int> at) {
    auto inverted = invert_positive(submatrix(covariance, at));
    if (!inverted)
        fail(Fault::numerical,
             "The shadow prices cannot be told apart. Remove terms that nearly repeat each other.");
    return {embed(inverted->inverse, at, covariance.rows()), inverted->log_determinant};
}

Filter::Filter(const Settings& settings, Index land_columns, Index columns)
    : settings_(settings),
      land_columns_(land_columns),
      mean_(Vector::Zero(columns)),
      covariance_(Matrix::Zero(columns, columns)),
      scales_{std::vector<double>(columns), std::vector<double>(columns)} {}

Filter::Filter(const Predictor& fitted)
    : Filter(fitted.settings, fitted.land_columns, fitted.size()) {
    if (fitted.periods.empty()) return;
    mean_ = to_vector(fitted.periods.back().mean);
    covariance_ = to_matrix(fitted.periods.back().covariance, fitted.size());
    scales_ = fitted.scales;
}

std::vector<int> Filter::seen(Index begin, Index end) const {
    return where(end, [&](int j) { return j >= begin && scales_.nonzero[j] > 0; });
}

std::pair<Matrix, double> Filter::discounted() const {
    const Index k = mean_.size();
    Matrix information = Matrix::Zero(k, k);
    double log_determinant = 0;
    for (const auto& [at, discount] :
         {std::pair(seen(0, land_columns_), settings_.discounts.land),
          std::pair(seen(land_columns_, k), settings_.discounts.structure)}) {
        if (at.empty()) continue;
        const Inverted component = invert_covariance(covariance_, at);
        information += discount * component.inverse;
        log_determinant +=
            static_cast<double>(at.size()) * std::log(discount) - component.log_determinant;
    }
    return {information, log_determinant};
}

double Filter::set_covariance(const Matrix& information) {
    const std::vector<int> at = seen(0, mean_.size());
    if (at.empty()) return 0;
    // In these units the ceiling is one.
    Vector unit(at.size());
    for (Index i = 0; i < unit.size(); ++i) unit[i] = ceiling * scales_.unit(at[i]);
    const Matrix units = unit * unit.transpose();
    const Matrix scaled = submatrix(information, at).cwiseProduct(units);
    std::optional<Inverted> inverted = invert_positive(scaled);
    if (!inverted || inverted->inverse.trace() > 1) {
        const auto [values, vectors] = symmetric_eigen(scaled);
        const Eigen::ArrayXd floored = values.array().max(1.0);
        const Matrix root = vectors * floored.rsqrt().matrix().asDiagonal();
        inverted = {product(root, root.transpose()), floored.log().sum()};
    }
    covariance_ = embed(inverted->inverse.cwiseProduct(units), at, mean_.size());
    return inverted->log_determinant - 2 * unit.array().log().sum();
}

void Filter::start(std::span<const Sums> periods) {
    if (settings_.start_periods > 1) advance(total_of(periods.first(settings_.start_periods)));
}

Innovation Filter::advance(const Sums& sales) {
    const double noise = settings_.noise_variance;
    const auto [information, before] = discounted();
    const Index seen_before = std::ssize(seen(0, mean_.size()));
    add_to(scales_, sales);
    const double after = set_covariance(information + sales.zz / noise);

    const Vector score = (sales.zy - sales.zz * mean_) / noise;
    const Vector step = covariance_ * score;
    const double quadratic = sales.squared_error(mean_) / noise - score.dot(step);
    mean_ += step;
    if (sales.count == 0) return {};
    return {quadratic, sales.count * std::log(noise) + after - before,
            sales.count - static_cast<double>(std::ssize(seen(0, mean_.size())) - seen_before)};
}

void Filter::merge(const Filter& later) {
    const std::vector<int> at = seen(0, mean_.size());
    const Matrix predicted = later.discounted().first;
    const Matrix information =
        at.empty() ? predicted : Matrix(predicted + invert_covariance(covariance_, at).inverse);
    add_list(scales_.squares, to_vector(later.scales_.squares));
    add_list(scales_.nonzero, to_vector(later.scales_.nonzero));
    scales_.price_squares += later.scales_.price_squares;
    scales_.sales += later.scales_.sales;
    set_covariance(information);
    mean_ += covariance_ * Vector(predicted * (later.mean_ - mean_));
}

Path run_filter(Predictor& fitted, std::span<const Sums> periods, Workers& workers) {
    std::vector<Filter> filters;
    Filter filter(fitted);
    if (fitted.periods.empty() && !fitted.smoothed) filter.start(periods);
    for (const Sums& period : periods) {
        workers.checkpoint();
        filter.advance(period);
        filters.push_back(filter);
    }
    fitted.scales = filter.scales();
    // The usual backward recursion needs the state noise's covariance, and the matrix that equation
    // 13 implies is not a valid one. So this is a two-filter smoother, which does not need it.
    Filter backward(fitted.settings, fitted.land_columns, fitted.size());
    for (Index t = std::ssize(periods) - 1; fitted.smoothed && t > 0; --t) {
        workers.checkpoint();
        backward.advance(periods[t]);
        filters[t - 1].merge(backward);
    }
    Path path;
    for (Index t = 0; t < std::ssize(periods); ++t) {
        const Matrix& covariance = filters[t].covariance();
        path.push_back(
            {filters[t].mean(), covariance,
             covariance.cwiseProduct(periods[t].zz).sum() / fitted.settings.noise_variance});
    }
    return path;
}

}  // namespace hedonica::land
