#include "hedonica/hedonic/compact.hpp"

#include <bit>

#include "hedonica/base/checks.hpp"

namespace hedonica::hedonic {

namespace {

constexpr double steps_in_one = 32767;

std::int16_t in_steps(double covariance, double sds) {
    const double correlation = sds > 0 ? std::clamp(covariance / sds, -1.0, 1.0) : 0;
    return static_cast<std::int16_t>(std::nearbyint(steps_in_one * correlation));
}

}  // namespace

void shorten(std::span<double> numbers, int bytes) {
    const std::uint64_t unit = std::uint64_t{1} << (64 - 8 * bytes);
    for (double& number : numbers) {
        number =
            std::bit_cast<double>((std::bit_cast<std::uint64_t>(number) + unit / 2) & ~(unit - 1));
    }
}

/// Rounding gives aᵀΣa an error of under half a step times Σ a²σ², in root mean square.
bool can_be_compact(const Predictor& predictor, const SparseRows& design, int head,
                    const Matrix& covariance) {
    if (predictor.effects.sketch.empty()) return false;
    const Vector variances = covariance.diagonal();
    double sum = 0;
    for (Index e = 0; e < std::ssize(design.values); ++e) {
        if (const int j = design.pattern.items[e] - head; j >= 0)
            sum += design.values[e] * design.values[e] * variances[j];
    }
    return sum / design.rows() / (2 * steps_in_one) < 1e-3 * predictor.noise_variance;
}

void make_compact(Predictor& predictor) {
    Effects& effects = predictor.effects;
    Cells& cells = predictor.cells;
    const Index size = effects.size;
    for (Index i = 0; i < size; ++i) {
        const double* const row = &effects.covariance[i * size];
        effects.sds.push_back(std::sqrt(std::max(row[i], 0.0)));
        for (Index j = 0; j < i; ++j)
            effects.correlations.push_back(in_steps(row[j], effects.sds[i] * effects.sds[j]));
    }
    for (Index c = 0; c < std::ssize(cells.base); ++c) {
        const double sd = std::sqrt(cells.base[c] = std::max(cells.base[c], 0.0));
        for (Index j = 0; j < size; ++j) {
            cells.correlations.push_back(
                in_steps(cells.cross_covariance[c * size + j], sd * effects.sds[j]));
        }
    }
    static_cast<void>(expand(predictor));

    gmrf::Field& field = predictor.field;
    Parcels& parcels = predictor.parcels;
    OwnSales& own_sales = predictor.own_sales;
    for (auto* list : {&field.mean, &parcels.effect, &own_sales.shift, &own_sales.from_trees})
        shorten(*list, 4);
    for (Districts& districts : predictor.timeline.districts) shorten(districts.nodes.values, 4);
    for (auto* list : {&field.variance, &field.shared_sd, &parcels.variance, &parcels.weight,
                       &own_sales.variance})
        shorten(*list, 3);
}

bool expand(Predictor& predictor) {
    Effects& effects = predictor.effects;
    Cells& cells = predictor.cells;
    if (effects.sds.empty()) return true;
    const Index size = effects.size;
    if (!all_sized(size, effects.sds) || !all_sized(size * (size - 1) / 2, effects.correlations) ||
        !all_sized(size * std::ssize(cells.base), cells.correlations))
        return false;
    const auto fill = [&](const std::int16_t* steps, Index count, double sd, double* row) {
        for (Index j = 0; j < count; ++j) row[j] = steps[j] * (sd / steps_in_one) * effects.sds[j];
    };
    effects.covariance.resize(size * size);
    for (Index i = 0; i < size; ++i) {
        fill(effects.correlations.data() + i * (i - 1) / 2, i, effects.sds[i],
             &effects.covariance[i * size]);
        effects.covariance[i * size + i] = effects.sds[i] * effects.sds[i];
    }
    // In strips, whose columns stay in the cache.
    constexpr Index strip = 32;
    for (Index first = 0; first < size; first += strip) {
        for (Index j = 0; j < std::min(first + strip, size); ++j) {
            for (Index i = std::max(first, j + 1); i < std::min(first + strip, size); ++i)
                effects.covariance[j * size + i] = effects.covariance[i * size + j];
        }
    }
    cells.cross_covariance.resize(cells.correlations.size());
    for (Index c = 0; c < std::ssize(cells.base); ++c) {
        fill(&cells.correlations[c * size], size, std::sqrt(cells.base[c]),
             &cells.cross_covariance[c * size]);
    }
    return true;
}

}  // namespace hedonica::hedonic
