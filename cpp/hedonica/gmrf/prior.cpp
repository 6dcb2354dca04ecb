#include "hedonica/gmrf/prior.hpp"

#include "hedonica/linalg/gram.hpp"

namespace hedonica::gmrf {

Prior::Prior(const Term& term, Workers& workers) : term_(&term) {
    if (term.penalties.size() == 1) return;
    std::vector<DiagonalBlock> blocks;
    blocks.reserve(term.penalties.size());
    for (const Penalty& penalty : term.penalties) blocks.push_back({&penalty.matrix, 0});
    pattern_ = Gram(SparseRows{term.size(), {}, {}}, blocks, term.size(), workers).pattern();
    for (const DiagonalBlock& block : blocks) {
        parts_.emplace_back(Vector::Zero(std::ssize(pattern_.items)));
        add_block(pattern_, block, 1, parts_.back());
    }
    factor_.emplace(pattern_, term.size(), term.places, workers);
}

bool Prior::move_to(const Vector& lambda, Workers& workers) {
    lambda_ = lambda;
    if (!factor_) return true;
    Vector values = Vector::Zero(parts_[0].size());
    for (Index k = 0; k < lambda.size(); ++k) values += lambda[k] * parts_[k];
    return factor_->factor(values, workers);
}

double Prior::log_determinant() const {
    return factor_ ? factor_->log_determinant() : term_->rank * std::log(lambda_[0]);
}

Vector Prior::dimensions(Workers& workers) const {
    if (!factor_) return Vector::Constant(1, term_->rank);
    const Vector inverse = factor_->selected_inverse(workers);
    Vector traces = lambda_;
    for (Index k = 0; k < traces.size(); ++k)
        traces[k] *= trace_of_product(pattern_, inverse, parts_[k]);
    return traces;
}

RowMatrix Prior::split(const Vector& z, Workers& workers) const {
    if (!factor_) return z;
    RowMatrix penalised(z.size(), lambda_.size());
    for (Index k = 0; k < lambda_.size(); ++k) {
        penalised.col(k) = lambda_[k] * symmetric_times(term_->penalties[k].matrix, z);
    }
    return factor_->solve(penalised, workers);
}

}  // namespace hedonica::gmrf
