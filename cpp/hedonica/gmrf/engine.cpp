#include "hedonica/gmrf/engine.hpp"

#include <numbers>

#include "hedonica/base/error.hpp"
#include "hedonica/linalg/multiply.hpp"

namespace hedonica::gmrf {

namespace {

std::vector<DiagonalBlock> penalty_blocks(const Layout& layout) {
    std::vector<DiagonalBlock> blocks;
    for (std::size_t t = 0; t < layout.terms.size(); ++t) {
        for (const Penalty& penalty : layout.terms[t].penalties)
            blocks.push_back({&penalty.matrix, layout.first[t]});
    }
    return blocks;
}

}  // namespace

Engine::Engine(const Layout& layout, Observations observations, std::span<const Point> places,
               Workers& workers)
    : layout_(layout),
      workers_(workers),
      data_(std::move(observations)),
      random_parcels_(data_.shared.any()),
      penalties_(penalty_blocks(layout)),
      gram_(data_.rows, penalties_, layout.head, workers),
      factor_(gram_.pattern(), layout.head, places, workers),
      residual_df_(static_cast<double>(data_.noise.array().isFinite().count())) {
    std::vector<double> start;
    if (random_parcels_) {
        names_.emplace_back("parcel");
        start.push_back(0.3);
    }
    for (const Term& term : layout.terms) {
        first_rho_.push_back(static_cast<int>(names_.size()));
        priors_.emplace_back();
        if (!term.is_flat()) priors_.back().emplace(term, workers);
        for (const Penalty& penalty : term.penalties) {
            names_.push_back(penalty.name);
            start.push_back(penalty.start);
        }
        residual_df_ -= term.size() - term.rank;
    }
    start_ = to_vector(start).array().log();
    if (residual_df_ < 1) {
        fail(Fault::data, "Too few sales: ", data_.y.size(),
             " can be used, and this model needs at least ",
             data_.y.size() + 1 - static_cast<Index>(residual_df_),
             ". Add sales, or shorten the formula.");
    }
}

Vector Engine::ratios(int term) const {
    return rho_.segment(first_rho_[term], std::ssize(layout_.terms[term].penalties)).array().exp();
}

bool Engine::move_to(const Vector& rho) {
    rho_ = rho;
    inverse_.resize(0);
    precision_ = data_.precision(parcel_ratio());
    Vector h;
    if (random_parcels_) {
        std::tie(h, parcel_gram_) = gram_.products(
            data_.rows, precision_, precision_.cwiseAbs2().cwiseProduct(data_.shared), workers_);
    } else {
        h = gram_.product(data_.rows, precision_, workers_);
    }
    const Vector lambda = (-rho.tail(std::ssize(penalties_))).array().exp();
    double log_precisions = 0;
    workers_.together(
        [&] {
            for (Index k = 0; k < lambda.size(); ++k)
                add_block(pattern(), penalties_[k], lambda[k], h);
        },
        [&] {
            const Vector counted = (precision_.array() > 0).select(precision_, 1);
            log_precisions = counted.array().log().sum();
            update_right_side();
        });
    if (!factor_.factor(h, workers_)) return false;

    log_determinants_ = factor_.log_determinant() - log_precisions;
    for (int t = 0; t < std::ssize(priors_); ++t) {
        auto& prior = priors_[t];
        if (!prior) continue;
        if (!prior->move_to(ratios(t).cwiseInverse(), workers_)) return false;
        log_determinants_ -= prior->log_determinant();
    }

    solve();
    return std::isfinite(sum_of_squares_);
}

void Engine::set_response(Vector y) {
    data_.y = std::move(y);
    update_right_side();
    solve();
}

void Engine::update_right_side() {
    right_side_ = data_.rows.transpose_times(precision_.cwiseProduct(data_.y));
}

void Engine::solve() {
    const Vector lambda = (-rho_.tail(std::ssize(penalties_))).array().exp();
    mean_ = factor_.solve(right_side_, workers_);
    squares_by_rho_.resize(rho_.size());
    auto penalty_squares = squares_by_rho_.tail(lambda.size());
    workers_.each(lambda.size() + 1, [&](Index task) {
        const Index k = task - 1;
        if (k < 0) {
            residual_ = data_.y - data_.rows.times(mean_, workers_);
            return;
        }
        const auto z = mean_.segment(penalties_[k].offset, penalties_[k].matrix->rows());
        penalty_squares[k] = lambda[k] * z.dot(symmetric_times(*penalties_[k].matrix, z));
    });
    if (random_parcels_) {
        squares_by_rho_[0] =
            parcel_ratio() * data_.shared.dot(precision_.cwiseProduct(residual_).cwiseAbs2());
    }
    sum_of_squares_ = precision_.dot(residual_.cwiseAbs2()) + penalty_squares.sum();
}

double Engine::log_likelihood(double noise_variance) const {
    return -0.5 *
           (log_determinants_ + residual_df_ * std::log(2 * std::numbers::pi * noise_variance) +
            sum_of_squares_ / noise_variance);
}

const Vector& Engine::inverse() {
    if (inverse_.size() == 0) inverse_ = factor_.selected_inverse(workers_);
    return inverse_;
}

/// Uᵀ P U for U = A `directions` plus, in column 0, the parcel effects; P = C - C A H⁻¹ Aᵀ C.
Matrix Engine::projected_gram(const RowMatrix& directions) const {
    constexpr Index block = 512;
    const SparseRows& a = data_.rows;
    const Index k = directions.cols();
    const double gamma = parcel_ratio();
    // Each stripe of rows needs separate accumulators, so the number of stripes is small, and it
    // does not depend on the thread count.
    const Index stripes = a.rows() < 8 * block ? 1 : a.columns * k < 1'000'000 ? 4 : 2;
    const Index length = (a.rows() / stripes / block + 1) * block;
    std::vector<RowMatrix> rights(stripes);
    std::vector<Matrix> forms(stripes, Matrix::Zero(k, k));
    workers_.each(stripes, [&](Index s) {
        RowMatrix& right = rights[s].setZero(a.columns, k);
        RowMatrix u(block, k);
        for (Index begin = s * length; begin < std::min<Index>((s + 1) * length, a.rows());
             begin += block) {
            workers_.checkpoint();
            u.setZero();
            for (Index r = begin; r < std::min<Index>(begin + block, a.rows()); ++r) {
                const SparseRows::Row row = a.row(r);
                double* const u_row = u.row(r - begin).data();
                u_row[0] = gamma * data_.shared[r] * precision_[r] * residual_[r];
                for (Index e = 0; e < row.size(); ++e) {
                    const double* const direction = directions.row(row.column[e]).data();
                    for (Index j = 0; j < k; ++j) u_row[j] += row.value[e] * direction[j];
                }
                for (Index e = 0; e < row.size(); ++e) {
                    double* const sum = right.row(row.column[e]).data();
                    const double scale = precision_[r] * row.value[e];
                    for (Index j = 0; j < k; ++j) sum[j] += scale * u_row[j];
                }
                u.row(r - begin) *= std::sqrt(precision_[r]);
            }
            multiply_add(forms[s], 1, u.transpose(), u);
        }
    });
    for (Index s = 1; s < stripes; ++s) {
        rights[0] += rights[s];
        forms[0] += forms[s];
    }
    return forms[0] - factor_.inverse_form(rights[0], workers_);
}

/// With V the variance of y and u_k = (∂V/∂ρ_k) P y, the gradient is (yᵀP u_k - tr(P ∂V/∂ρ_k)) / 2
/// and the average information is u_kᵀ P u_l / 2 (Gilmour, Thompson and Cullis).
Derivatives Engine::derivatives() {
    if (rho_.size() == 0) return {};
    const Vector& z = inverse();
    const Index offset = random_parcels_ ? 1 : 0;
    Derivatives derivatives;
    derivatives.dimensions.resize(rho_.size());
    RowMatrix directions = RowMatrix::Zero(layout_.size(), rho_.size());
    for (std::size_t t = 0; t < priors_.size(); ++t) {
        const auto& prior = priors_[t];
        if (!prior) continue;
        const Index count = std::ssize(layout_.terms[t].penalties);
        const Index size = layout_.terms[t].size();
        derivatives.dimensions.segment(first_rho_[t], count) = prior->dimensions(workers_);
        directions.block(layout_.first[t], first_rho_[t], size, count) =
            prior->split(mean_.segment(layout_.first[t], size), workers_);
    }
    workers_.each(rho_.size(), [&](Index k) {
        if (k < offset) {
            derivatives.dimensions[0] =
                parcel_ratio() *
                (precision_.dot(data_.shared) - trace_of_product(pattern(), z, parcel_gram_));
        } else {
            derivatives.dimensions[k] -=
                std::exp(-rho_[k]) * block_trace(pattern(), z, penalties_[k - offset]);
        }
    });
    derivatives.gradient = (squares_by_rho_ / noise_estimate() - derivatives.dimensions) / 2;
    derivatives.information = (projected_gram(directions) -
                               squares_by_rho_ * squares_by_rho_.transpose() / sum_of_squares_) /
                              (2 * noise_estimate());
    return derivatives;
}

}  // namespace hedonica::gmrf
