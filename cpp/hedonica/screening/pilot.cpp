#include "hedonica/screening/pilot.hpp"

#include "hedonica/base/curve.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::screening {

namespace {

constexpr int sweeps = 5;
constexpr Index fewest_sales = 60;
constexpr Index most_sampled = 20'000;
/// Beyond this many sds, a sale's weight falls with the square of its error.
constexpr double full_weight_sds = 2.5;
/// Category and location effects are shrunk toward zero by this many pseudo-observations.
constexpr double category_prior = 1;
constexpr double location_prior = 0.3;

std::vector<double> sample_of(const std::vector<double>& values, const std::vector<int>& rows) {
    std::vector<double> sample;
    for (std::size_t i = 0; i < rows.size(); i += 1 + rows.size() / most_sampled) {
        if (std::isfinite(values[rows[i]])) sample.push_back(values[rows[i]]);
    }
    return sample;
}

/// Codes each row by its era: a run of months that holds about √n sales.
std::vector<int> eras_of(const SalesView& sales, const std::vector<int>& rows) {
    const std::vector<int> months = take(sales.frame.months, rows);
    const auto [first, last] = std::ranges::minmax(months);
    std::vector<int> era(last - first + 1);
    for (const int month : months) ++era[month - first];
    const int least = static_cast<int>(std::sqrt(rows.size()));
    for (int current = 0, in_era = 0; int& entry : era) {
        in_era += std::exchange(entry, current);
        if (in_era >= least) ++current, in_era = 0;
    }
    std::vector<int> codes;
    codes.reserve(rows.size());
    for (const int month : months) codes.push_back(era[month - first]);
    return codes;
}

}  // namespace

double Pilot::Feature::at(double value) const {
    if (kind == Kind::blank) return std::isnan(value) ? 1 : 0;
    if (std::isnan(value)) return 0;
    if (kind == Kind::zero) return value == 0 ? 1 : 0;
    const double z = std::clamp((value - centre) * scale, -1e4, 1e4);
    return kind == Kind::linear ? z : z / (1 + std::abs(z) / 2);
}

bool Pilot::has_enough_sales(const SalesView& sales) {
    return std::ssize(sales.active_rows()) >=
           std::max(fewest_sales, 5 * std::ssize(sales.recipe.variables));
}

Pilot::Pilot(const SalesView& sales, std::vector<double> initial_weights,
             const std::vector<std::vector<int>>& masked, Workers& workers)
    : prior_weight(std::move(initial_weights)), sales_(sales), rows_(sales.active_rows()) {
    // Ordering the rows by site keeps neighbours close in memory.
    if (!sales.places.empty()) rows_ = sales.active_by(sales.site).items;
    choose_features(masked);
    errors_ = take(sales.log_price, rows_);
    linear_.assign(rows_.size(), 0);
    location_ = category_variance_ = linear_;
    residual.assign(sales.frame.rows(), not_a_number);
    before_location = sd = residual;

    std::vector<std::vector<int>> codes;
    codes.reserve(sales.frame.codes.size() + 1);
    for (const auto& factor_codes : sales.frame.codes) codes.push_back(take(factor_codes, rows_));
    if (sales.is_dated()) codes.push_back(eras_of(sales, rows_));
    std::vector<std::vector<double>> parts(codes.size(), linear_);
    weights_ = take(prior_weight, rows_);
    for (int sweep = 1; sweep <= sweeps; ++sweep) {
        workers.checkpoint();
        fit_regression(workers);
        for (std::size_t f = 0; f < codes.size(); ++f)
            fit_category(codes[f], parts[f], sweep == sweeps);
        if (!sales.places.empty()) fit_location(workers);
        reweight(sweep == sweeps);
    }
    inflate_sds();
    keep_effects(sales.is_dated() ? parts.back() : std::vector<double>(rows_.size()));
}

void Pilot::choose_features(const std::vector<std::vector<int>>& masked) {
    using Kind = Feature::Kind;
    const Frame& frame = sales_.frame;
    const int variables = static_cast<int>(frame.numbers.size());
    const std::vector<double> days(frame.days.begin(), frame.days.end());
    const bool many_sales = std::ssize(rows_) > 40 * variables;
    std::vector<double> values;
    const auto load = [&](int v) {
        values = v < 0 ? days : frame.numbers[v];
        for (const int row : v < 0 ? std::vector<int>() : masked[v]) values[row] = not_a_number;
    };
    for (int v = sales_.is_dated() ? -1 : 0; v < variables; ++v) {
        load(v);
        const std::vector<double> sample = sample_of(values, rows_);
        const double centre = quantile(sample, 0.5);
        double squares = 0;
        for (const double value : sample) squares += (value - centre) * (value - centre);
        if (!(squares > 0 && squares < infinity)) continue;
        const double scale = std::sqrt(static_cast<double>(sample.size()) / squares);
        features_.push_back({v, Kind::linear, centre, scale});
        if (v < 0) continue;
        // A saturating curve suits a number that the formula does not log, and a step at zero suits
        // bare land.
        if (many_sales) features_.push_back({v, Kind::saturating, centre, scale});
        if (std::ranges::count(sample, 0.0) >= 5) features_.push_back({v, Kind::zero, 0, 1});
        const auto is_blank = [&](int row) { return std::isnan(frame.numbers[v][row]); };
        if (std::ranges::count_if(rows_, is_blank) >= 20)
            features_.push_back({v, Kind::blank, 0, 1});
    }
    design_.setOnes(std::ssize(features_) + 1, std::ssize(rows_));
    for (Index j = 0; j < std::ssize(features_); ++j) {
        const Feature& feature = features_[j];
        if (feature.kind == Kind::linear) load(feature.variable);
        const auto& source = feature.kind == Kind::blank ? frame.numbers[feature.variable] : values;
        for (Index i = 0; i < design_.cols(); ++i)
            design_(j, i) = static_cast<float>(feature.at(source[rows_[i]]));
    }
}

void Pilot::fit_regression(Workers& workers) {
    const Index p = design_.rows();
    const Index stride = 1 + design_.cols() / (2 * most_sampled);
    Matrix scaled(p + 1, (design_.cols() + stride - 1) / stride);
    for (Index c = 0, i = 0; c < scaled.cols(); ++c, i += stride) {
        const double root = std::sqrt(weights_[i]);
        for (Index j = 0; j < p; ++j) scaled(j, c) = root * design_(j, i);
        scaled(p, c) = root * (errors_[i] + linear_[i]);
    }
    const Matrix sums = product(scaled, scaled.transpose());
    Matrix gram = submatrix(sums, sequence(p));
    // A slight ridge, but not on the intercept, since features may repeat each other.
    for (Index j = 0; j + 1 < p; ++j) gram(j, j) += 0.1;
    slopes_ = product(inverse(gram), sums.col(p).head(p));
    workers.ranges(design_.cols(), 8192, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            double sum = 0;
            for (Index j = 0; j < p; ++j) sum += slopes_[j] * design_(j, i);
            errors_[i] += std::exchange(linear_[i], sum) - sum;
        }
    });
}

void Pilot::fit_category(const std::vector<int>& codes, std::vector<double>& part, bool last) {
    std::vector<double> sums(std::ranges::max(codes) + 2);
    std::vector<double> totals(sums.size(), category_prior);
    for (std::size_t i = 0; i < codes.size(); ++i) {
        sums[codes[i] + 1] += weights_[i] * (errors_[i] += part[i]);
        totals[codes[i] + 1] += weights_[i];
    }
    double between = 0;
    for (std::size_t l = 0; l < sums.size(); ++l)
        between += std::pow(sums[l] / totals[l], 2) / static_cast<double>(sums.size() - 1);
    for (std::size_t i = 0; i < codes.size(); ++i) {
        const double others = totals[codes[i] + 1] - weights_[i];
        errors_[i] -= part[i] = (sums[codes[i] + 1] - weights_[i] * errors_[i]) / others;
        if (last) category_variance_[i] += between * category_prior / others;
    }
}

/// The location effect is a weighted mean of other sales' residuals. Sales at the same site count
/// in full. A neighbouring site counts as at most one sale, times 3 / (3 + its rank from 0).
void Pilot::fit_location(Workers& workers) {
    std::vector<double> sums(sales_.places.size());
    std::vector<double> totals(sums.size());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        sums[sales_.site[rows_[i]]] += weights_[i] * (errors_[i] += location_[i]);
        totals[sales_.site[rows_[i]]] += weights_[i];
    }
    workers.ranges(std::ssize(rows_), 8192, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            const int site = sales_.site[rows_[i]];
            double sum = sums[site] - weights_[i] * errors_[i];
            double total = totals[site] - weights_[i] + location_prior;
            for (double rank = 3; const int other : sales_.neighbours[site]) {
                const double share = 3 / rank++ / std::max(totals[other], 1.0);
                sum += share * sums[other];
                total += share * totals[other];
            }
            errors_[i] -= location_[i] = sum / total;
        }
    });
}

/// Updates the robust weights. On the last sweep the errors' sd is a function of the fitted price,
/// because cheap houses are harder to value.
void Pilot::reweight(bool last) {
    std::vector<int> sample;
    for (std::size_t i = 0; i < rows_.size(); i += 1 + rows_.size() / most_sampled) {
        if (prior_weight[rows_[i]] == 1) sample.push_back(static_cast<int>(i));
    }
    if (std::ssize(sample) < fewest_sales / 2) sample = sequence(std::ssize(rows_));
    const auto fitted = [&](std::size_t i) { return sales_.log_price[rows_[i]] - errors_[i]; };
    const Index bands = last ? std::clamp<Index>(std::ssize(sample) / 400, 1, 12) : 1;
    if (bands > 1) sort_by(sample, [&](int i) { return std::pair(fitted(i), 0.0); });
    Curve sd_curve;
    for (Index b = 0, width = std::ssize(sample) / bands; b < bands; ++b) {
        const auto band = std::span(sample).subspan(b * width, width);
        if (b > 0 && fitted(band[width / 2]) <= sd_curve.knots.back()) continue;
        sd_curve.knots.push_back(fitted(band[width / 2]));
        sd_curve.values.push_back(std::max(robust_sd(take(errors_, band)), 1e-3));
    }
    sd_curve.knots.push_back(sd_curve.knots.back() + 1);
    sd_curve.values.push_back(sd_curve.values.back());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const double error_sd = last ? sd_curve.at(fitted(i)) : sd_curve.values[0];
        weights_[i] = prior_weight[rows_[i]] *
                      std::min(1.0, std::pow(full_weight_sds * error_sd / errors_[i], 2));
        if (!last) continue;
        // A price at a cap may be as high as the model says.
        if (sales_.is_censored(rows_[i])) errors_[i] = std::max(errors_[i], 0.0);
        residual[rows_[i]] = errors_[i];
        before_location[rows_[i]] = errors_[i] + location_[i];
        sd[rows_[i]] = std::sqrt(error_sd * error_sd + category_variance_[i]);
    }
}

/// Widens the sd of three kinds of sale: one whose regression term is extreme, such as a mansion;
/// one to which the user gave a low weight; and one with a blank, whose effect is unknown.
void Pilot::inflate_sds() {
    const std::vector<double> sample = sample_of(linear_, sequence(std::ssize(rows_)));
    const double low = quantile(sample, 0.01);
    const double high = quantile(sample, 0.99);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const double beyond = std::max({0.0, low - linear_[i], linear_[i] - high});
        if (beyond > 0) sd[rows_[i]] = std::hypot(sd[rows_[i]], beyond / 2);
    }
    if (const std::vector<double>& weights = sales_.records.weights; !weights.empty()) {
        const double median_weight = median(sample_of(weights, rows_));
        for (const int row : rows_)
            sd[row] *= std::sqrt(std::max(1.0, median_weight / weights[row]));
    }
    for (const Feature& feature : features_) {
        if (feature.kind != Feature::Kind::linear || feature.variable < 0) continue;
        const double typical_effect = effect(feature.variable, feature.centre + 1 / feature.scale);
        for (const int row : rows_) {
            if (std::isnan(sales_.frame.numbers[feature.variable][row]))
                sd[row] = std::hypot(sd[row], typical_effect);
        }
    }
}

void Pilot::keep_effects(const std::vector<double>& era_effects) {
    time_effect.assign(residual.size(), 0);
    blank_effect = time_effect;
    for (std::size_t i = 0; i < rows_.size(); ++i) time_effect[rows_[i]] = era_effects[i];
    double median_value = 0;  // of the feature's variable, whose linear feature comes first
    for (Index j = 0; j < std::ssize(features_); ++j) {
        const Feature& feature = features_[j];
        if (feature.kind == Feature::Kind::linear) median_value = feature.centre;
        if (feature.variable >= 0 && feature.kind <= Feature::Kind::saturating) continue;
        for (Index i = 0; i < design_.cols(); ++i) {
            const int row = rows_[i];
            if (feature.variable < 0) {
                time_effect[row] += slopes_[j] * design_(j, i);
            } else if (std::isnan(sales_.frame.numbers[feature.variable][row])) {
                blank_effect[row] += slopes_[j] * (design_(j, i) - feature.at(median_value));
            }
        }
    }
}

double Pilot::effect(int variable, double value) const {
    double sum = 0;
    for (Index j = 0; j < std::ssize(features_); ++j) {
        const Feature& feature = features_[j];
        if (feature.variable == variable && feature.kind <= Feature::Kind::saturating)
            sum += slopes_[j] * feature.at(value);
    }
    return sum;
}

void Pilot::unmask(int variable, int row, double value) {
    const double shift = effect(variable, value);
    residual[row] -= shift;
    before_location[row] -= shift;
    sd[row] = std::hypot(sd[row], shift / 3);
}

}  // namespace hedonica::screening
