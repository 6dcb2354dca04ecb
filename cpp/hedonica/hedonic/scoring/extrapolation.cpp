#include "hedonica/hedonic/scoring/extrapolation.hpp"

namespace hedonica::hedonic {

namespace {

/// The base, in the first column, takes the cut only if nothing raised the row.
void share_cut(double cut, Index row, Matrix& parts) {
    double raised = 0;
    for (Index c = 1; c < parts.cols(); ++c) raised += std::max(0.0, parts(row, c));
    for (Index c = 1; c < parts.cols() && raised > 0; ++c)
        parts(row, c) -= cut * std::max(0.0, parts(row, c)) / raised;
    if (parts.cols() > 0 && raised == 0) parts(row, 0) -= cut;
}

}  // namespace

Extrapolation::Extrapolation(const Recipe& recipe, const Predictor& predictor,
                             const Moments& moments)
    : support_(predictor.support),
      log_price_(recipe.log_price),
      unit_(recipe.log_price ? 1 : std::abs(predictor.mean_response)) {
    if (support_.empty()) return;
    // In single precision, so that rounding cannot make a capped value fall as a size grows.
    ceilings_ = (moments.mean - moments.level + support_.ceiling).cast<float>().cast<double>();
}

void Extrapolation::widen(const NearestUsual& nearest, const std::vector<gmrf::Location>& locations,
                          EffectSums& sums, Appraisal& appraisal) const {
    const Index count = std::ssize(nearest.rows);
    if (count == 0 || !support_.widens) return;
    const std::vector<gmrf::Location> theirs = take(locations, nearest.rows);
    Moments usual(count);
    for (Index at = 0; at < count; at += DesignRows::capacity) {
        sums.fill(nearest.frame, at,
                  std::span(theirs).subspan(at, std::min(DesignRows::capacity, count - at)), usual);
    }
    Moments& moments = appraisal.moments;
    appraisal.extra_variance.resize(appraisal.frame.rows());
    for (Index i = 0; i < count; ++i) {
        const int row = nearest.rows[i];
        moments.log_sd_factor[row] = std::max(moments.log_sd_factor[row], usual.log_sd_factor[i]);
        // Both additions are bounded, since a wider interval would say no more.
        moments.variance[row] = std::max(
            usual.variance[i], std::min(moments.variance[row], usual.variance[i] + unit_ * unit_));
        const double difference = std::min(std::abs(moments.mean[row] - usual.mean[i]), unit_);
        appraisal.extra_variance[row] += difference * difference;
    }
}

void Extrapolation::cap(Appraisal& appraisal) const {
    RowArray& mean = appraisal.moments.mean;
    for (Index i = 0; i < appraisal.frame.rows() && !support_.empty(); ++i) {
        const double cut = mean[i] - ceilings_[i];
        // A price that overflows is left without a value.
        if (!(cut > 0) || (log_price_ && std::isinf(std::exp(mean[i])))) continue;
        mean[i] = ceilings_[i];
        appraisal.frame.status[i].raise(Reason::beyond_any_sale);
        share_cut(cut, i, appraisal.contributions);
        share_cut(cut, i, appraisal.by_column);
    }
}

}  // namespace hedonica::hedonic
