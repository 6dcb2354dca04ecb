#include "hedonica/screening/pilot.hpp"

#include "hedonica/base/curve.hpp"
#include "hedonica/linalg/dense.hpp"

namespace hedonica::screening {

namespace {

constexpr int sweeps = 5;
constexpr Index fewest_sales = 60;
constexpr Index most_sampled = 20'000;
/// In sds. Beyond it a sale's weight falls with the square of its error, so its pull fades.
constexpr double full_trust = 2.5;
/// The sales that a category's effect, and a location's, are shrunk toward zero by.
constexpr double category_prior = 1;
constexpr double location_prior = 0.3;

std::vector<double> sample_of(const std::vector<double>& values, const std::vector<int>& rows) {
    std::vector<double> sample;
    for (std::size_t i = 0; i < rows.size(); i += 1 + rows.size() / most_sampled) {
        if (std::isfinite(values[rows[i]])) sample.push_back(values[rows[i]]);
    }
    return sample;
}

/// Spans of time with about equal numbers of sales.
std::vector<int> eras_of(const File& file, const std::vector<int>& rows) {
    const std::vector<int> months = take(file.frame.months, rows);
    const auto [first, last] = std::ranges::minmax(months);
    std::vector<int> era(last - first + 1);
    for (const int month : months) ++era[month - first];
    const int least = static_cast<int>(std::sqrt(rows.size()));
    for (int current = 0, filled = 0; int& sales : era) {
        filled += std::exchange(sales, current);
        if (filled >= least) ++current, filled = 0;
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
    return kind == Kind::straight ? z : z / (1 + std::abs(z) / 2);
}

bool Pilot::has_enough_sales(const File& file) {
    return std::ssize(file.open_rows()) >=
           std::max(fewest_sales, 5 * std::ssize(file.recipe.variables));
}

Pilot::Pilot(const File& file, std::vector<double> first_trust,
             const std::vector<std::vector<int>>& hidden, Workers& workers)
    : trust(std::move(first_trust)), file_(file), rows_(file.open_rows()) {
    // Neighbours side by side keep the passes below in the cache.
    if (!file.places.empty()) rows_ = file.open_by(file.site).items;
    choose_features(hidden);
    errors_ = take(file.log_price, rows_);
    numbers_.assign(rows_.size(), 0);
    location_ = doubt_ = numbers_;
    residual.assign(file.frame.rows(), not_a_number);
    before_location = sd = residual;

    std::vector<std::vector<int>> codes;
    codes.reserve(file.frame.codes.size() + 1);
    for (const auto& own : file.frame.codes) codes.push_back(take(own, rows_));
    if (file.is_dated()) codes.push_back(eras_of(file, rows_));
    std::vector<std::vector<double>> parts(codes.size(), numbers_);
    weights_ = take(trust, rows_);
    for (int sweep = 1; sweep <= sweeps; ++sweep) {
        workers.checkpoint();
        fit_numbers(workers);
        for (std::size_t f = 0; f < codes.size(); ++f)
            fit_category(codes[f], parts[f], sweep == sweeps);
        if (!file.places.empty()) fit_location(workers);
        reweigh(sweep == sweeps);
    }
    allow_for_the_unusual();
}

void Pilot::choose_features(const std::vector<std::vector<int>>& hidden) {
    using Kind = Feature::Kind;
    const Frame& frame = file_.frame;
    const int variables = static_cast<int>(frame.numbers.size());
    const std::vector<double> days(frame.days.begin(), frame.days.end());
    const bool rich = std::ssize(rows_) > 40 * variables;
    std::vector<double> values;
    const auto load = [&](int v) {
        values = v < 0 ? days : frame.numbers[v];
        for (const int row : v < 0 ? std::vector<int>() : hidden[v]) values[row] = not_a_number;
    };
    for (int v = file_.is_dated() ? -1 : 0; v < variables; ++v) {
        load(v);
        const std::vector<double> sample = sample_of(values, rows_);
        const double centre = quantile(sample, 0.5);
        double squares = 0;
        for (const double value : sample) squares += (value - centre) * (value - centre);
        if (!(squares > 0 && squares < infinity)) continue;
        const double scale = std::sqrt(static_cast<double>(sample.size()) / squares);
        features_.push_back({v, Kind::straight, centre, scale});
        if (v < 0) continue;
        // A bend and a step at zero suit numbers that the recipe leaves in levels, and bare land.
        if (rich) features_.push_back({v, Kind::bent, centre, scale});
        if (std::ranges::count(sample, 0.0) >= 5) features_.push_back({v, Kind::zero, 0, 1});
        const auto is_blank = [&](int row) { return std::isnan(frame.numbers[v][row]); };
        if (std::ranges::count_if(rows_, is_blank) >= 20)
            features_.push_back({v, Kind::blank, 0, 1});
    }
    design_.setOnes(std::ssize(features_) + 1, std::ssize(rows_));
    for (Index j = 0; j < std::ssize(features_); ++j) {
        const Feature& feature = features_[j];
        if (feature.kind == Kind::straight) load(feature.variable);
        const auto& source = feature.kind == Kind::blank ? frame.numbers[feature.variable] : values;
        for (Index i = 0; i < design_.cols(); ++i)
            design_(j, i) = static_cast<float>(feature.at(source[rows_[i]]));
    }
}

void Pilot::fit_numbers(Workers& workers) {
    const Index p = design_.rows();
    const Index stride = 1 + design_.cols() / (2 * most_sampled);
    Matrix scaled(p + 1, (design_.cols() + stride - 1) / stride);
    for (Index c = 0, i = 0; c < scaled.cols(); ++c, i += stride) {
        const double root = std::sqrt(weights_[i]);
        for (Index j = 0; j < p; ++j) scaled(j, c) = root * design_(j, i);
        scaled(p, c) = root * (errors_[i] + numbers_[i]);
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
            errors_[i] += std::exchange(numbers_[i], sum) - sum;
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
        if (last) doubt_[i] += between * category_prior / others;
    }
}

/// Each other sale at the same site counts, and each neighbouring site as at most one.
void Pilot::fit_location(Workers& workers) {
    std::vector<double> sums(file_.places.size());
    std::vector<double> totals(sums.size());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        sums[file_.site[rows_[i]]] += weights_[i] * (errors_[i] += location_[i]);
        totals[file_.site[rows_[i]]] += weights_[i];
    }
    workers.ranges(std::ssize(rows_), 8192, [&](Index begin, Index end) {
        for (Index i = begin; i < end; ++i) {
            const int site = file_.site[rows_[i]];
            double sum = sums[site] - weights_[i] * errors_[i];
            double total = totals[site] - weights_[i] + location_prior;
            for (double rank = 3; const int other : file_.neighbours[site]) {
                const double share = 3 / rank++ / std::max(totals[other], 1.0);
                sum += share * sums[other];
                total += share * totals[other];
            }
            errors_[i] -= location_[i] = sum / total;
        }
    });
}

/// The errors' size follows the expected price, as cheap houses are the harder to value.
void Pilot::reweigh(bool last) {
    std::vector<int> sample;
    for (std::size_t i = 0; i < rows_.size(); i += 1 + rows_.size() / most_sampled) {
        if (trust[rows_[i]] == 1) sample.push_back(static_cast<int>(i));
    }
    if (std::ssize(sample) < fewest_sales / 2) sample = sequence(std::ssize(rows_));
    const auto level = [&](std::size_t i) { return file_.log_price[rows_[i]] - errors_[i]; };
    const Index bands = last ? std::clamp<Index>(std::ssize(sample) / 400, 1, 12) : 1;
    if (bands > 1) sort_by(sample, [&](int i) { return std::pair(level(i), 0.0); });
    Curve size;
    for (Index b = 0, width = std::ssize(sample) / bands; b < bands; ++b) {
        const auto band = std::span(sample).subspan(b * width, width);
        if (b > 0 && level(band[width / 2]) <= size.knots.back()) continue;
        size.knots.push_back(level(band[width / 2]));
        size.values.push_back(std::max(robust_sd(take(errors_, band)), 1e-3));
    }
    size.knots.push_back(size.knots.back() + 1);
    size.values.push_back(size.values.back());
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const double own = last ? size.at(level(i)) : size.values[0];
        weights_[i] = trust[rows_[i]] * std::min(1.0, std::pow(full_trust * own / errors_[i], 2));
        if (!last) continue;
        residual[rows_[i]] = errors_[i];
        before_location[rows_[i]] = errors_[i] + location_[i];
        sd[rows_[i]] = std::sqrt(own * own + doubt_[i]);
    }
}

/// A blank leaves its variable's whole effect open, and a rough model knows little of a property
/// unlike the rest, such as a mansion. A sale of little weight is known to be noisy.
void Pilot::allow_for_the_unusual() {
    const std::vector<double> sample = sample_of(numbers_, sequence(std::ssize(rows_)));
    const double low = quantile(sample, 0.01);
    const double high = quantile(sample, 0.99);
    for (std::size_t i = 0; i < rows_.size(); ++i) {
        const double beyond = std::max({0.0, low - numbers_[i], numbers_[i] - high});
        if (beyond > 0) sd[rows_[i]] = std::hypot(sd[rows_[i]], beyond / 2);
    }
    if (const std::vector<double>& given = file_.records.weights; !given.empty()) {
        const double usual = median(sample_of(given, rows_));
        for (const int row : rows_) sd[row] *= std::sqrt(std::max(1.0, usual / given[row]));
    }
    for (const Feature& feature : features_) {
        if (feature.kind != Feature::Kind::straight || feature.variable < 0) continue;
        const double open = effect(feature.variable, feature.centre + 1 / feature.scale);
        for (const int row : rows_) {
            if (std::isnan(file_.frame.numbers[feature.variable][row]))
                sd[row] = std::hypot(sd[row], open);
        }
    }
}

double Pilot::effect(int variable, double value) const {
    double sum = 0;
    for (Index j = 0; j < std::ssize(features_); ++j) {
        const Feature& feature = features_[j];
        if (feature.variable == variable && feature.kind <= Feature::Kind::bent)
            sum += slopes_[j] * feature.at(value);
    }
    return sum;
}

void Pilot::reveal(int variable, int row, double value) {
    const double shift = effect(variable, value);
    residual[row] -= shift;
    before_location[row] -= shift;
    sd[row] = std::hypot(sd[row], shift / 3);
}

}  // namespace hedonica::screening
