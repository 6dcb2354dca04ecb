#pragma once

#include "hedonica/design/fixed_columns.hpp"
#include "hedonica/design/sales.hpp"
#include "hedonica/linalg/multiply.hpp"

namespace hedonica::monotone {

enum class Scale : std::uint8_t {
    given,   ///< the terms as written
    levels,  ///< without an outermost log
    logs,    ///< with a log, if always positive and not a dummy
};

struct Form {
    bool quadratic = true;
    Scale scale = Scale::given;
};

/// The regression of equation (1), with standardised characteristics. Its rows X are made a piece
/// at a time, and never held whole.
class Design {
public:
    Design(const Sales& sales, Index characteristics, Form form, Workers& workers);

    Recipe recipe;
    Frame frame;
    Vector response;
    FixedColumns columns;
    std::vector<Dropped> dropped;
    std::vector<int> stand_ins;
    Matrix gram;  ///< XᵀX

    [[nodiscard]] Index rows() const { return frame.rows(); }
    /// The standardised characteristics, a column for each.
    [[nodiscard]] Matrix characteristics(const Frame& subset) const;
    /// X B, XᵀV and Xᵀ diag(w²) X, for some of the rows. With no weights, w is one.
    [[nodiscard]] Matrix times(const Matrix& b, Workers& workers) const;
    [[nodiscard]] Matrix cross(const Frame& subset, const Matrix& v, Workers& workers) const;
    [[nodiscard]] Matrix weighted_gram(const Frame& subset, const Vector& w,
                                       Workers& workers) const;
    /// The T for which T β has the coefficients of the characteristics in their original units.
    [[nodiscard]] Matrix to_original_units() const;

private:
    void rescale(int j, Scale scale);
    void standardise(int j);
    void add_products(const std::vector<int>& curved);
    void add_periods();
    void identify_columns(Workers& workers);

    Index count_;
};

}  // namespace hedonica::monotone
