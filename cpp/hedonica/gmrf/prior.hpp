#pragma once

#include <optional>

#include "hedonica/gmrf/term.hpp"
#include "hedonica/linalg/cholesky.hpp"

namespace hedonica::gmrf {

/// The prior precision Q = Σ λ_k S_k of a term with penalties. With one penalty everything is in
/// closed form; with several, Q is factorised.
class Prior {
public:
    Prior(const Term& term, Workers& workers);

    /// Returns false if Q cannot be factorised.
    [[nodiscard]] bool move_to(const Vector& lambda, Workers& workers);

    /// log |Q| over its range, up to a constant.
    [[nodiscard]] double log_determinant() const;

    /// λ_k tr(Q⁻¹ S_k) for each k: each penalty's share of the rank of Q.
    [[nodiscard]] Vector dimensions(Workers& workers) const;

    /// Q⁻¹ λ_k S_k z for each k. These columns sum to z.
    [[nodiscard]] RowMatrix split(const Vector& z, Workers& workers) const;

private:
    const Term* term_;
    Vector lambda_;
    Groups pattern_;
    std::vector<Vector> parts_;  ///< each S_k on the pattern
    std::optional<Cholesky> factor_;
};

}  // namespace hedonica::gmrf
