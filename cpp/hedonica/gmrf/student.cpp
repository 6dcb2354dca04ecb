#include "hedonica/gmrf/student.hpp"

#include <numbers>

#include "hedonica/linalg/dense.hpp"

namespace hedonica::gmrf {

namespace {

/// Golden-section search for the maximum.
template <class Function>
double golden_section(double low, double high, const Function& f) {
    constexpr double share = 2 - std::numbers::phi;
    double inner = low + share * (high - low);
    double best = f(inner);
    for (int step = 0; step < 13; ++step) {
        const double trial = inner + share * (high - inner);  // `high` is the farther end
        if (const double value = f(trial); value > best) {
            low = std::exchange(inner, trial);
            best = value;
        } else {
            high = std::exchange(low, trial);
        }
    }
    return inner;
}

}  // namespace

/// From the eigenvectors of the recurrence's matrix (Golub and Welsch).
const std::pair<Vector, Vector>& hermite_rule() {
    static const std::pair<Vector, Vector> rule = [] {
        constexpr int count = 15;
        Matrix recurrence = Matrix::Zero(count, count);
        for (int k = 1; k < count; ++k) recurrence(k, k - 1) = recurrence(k - 1, k) = std::sqrt(k);
        const auto [nodes, vectors] = symmetric_eigen(recurrence);
        return std::pair<Vector, Vector>(nodes, vectors.row(0).cwiseAbs2());
    }();
    return rule;
}

Student fit_student(const Vector& residuals, const Vector& sds, Student start, Workers& workers) {
    constexpr Index grain = 1024;
    const auto likelihood = [&](const Student& t) {
        Vector sums = Vector::Zero(residuals.size() / grain + 1);
        workers.ranges(residuals.size(), grain, [&](Index begin, Index end) {
            Eigen::ArrayXd density = Eigen::ArrayXd::Constant(end - begin, 1e-300);
            for (Index q = 0; q < hermite_rule().first.size(); ++q) {
                const Vector r = residuals.segment(begin, end - begin) -
                                 hermite_rule().first[q] * sds.segment(begin, end - begin);
                density += hermite_rule().second[q] * t.log_density(r).exp();
            }
            sums[begin / grain] = density.log().sum();
        });
        return sums.sum();
    };
    // The working variance and 1 / ν are nearly orthogonal, so each can be searched in turn.
    const auto student_from = [](double log_variance, double inverse_df) {
        const double df = 1 / inverse_df;
        return Student{df, std::sqrt(std::exp(log_variance) * (df + 1) / (df + 3))};
    };
    double log_variance = std::log(start.working_variance());
    double inverse_df = 1 / start.df;
    for (const double radius : {0.7, 0.1}) {
        log_variance = golden_section(log_variance - radius, log_variance + radius, [&](double v) {
            return likelihood(student_from(v, inverse_df));
        });
        inverse_df =
            golden_section(std::max(inverse_df - radius, 1 / Student::max_df),
                           std::min(inverse_df + radius, 1 / Student::min_df),
                           [&](double l) { return likelihood(student_from(log_variance, l)); });
    }
    return student_from(log_variance, inverse_df);
}

}  // namespace hedonica::gmrf
