#pragma once

#include "hedonica/screening/file.hpp"

namespace hedonica::screening {

/// A quick, robust model of log price, the same whichever method is to be fitted: the recipe's
/// numbers, its categories, the date and the nearest sales, by backfitting with Huber-like weights.
/// A sale's category and location effects come from the other sales alone.
class Pilot {
public:
    /// `trust` is each row's weight to begin with. `hidden` is by variable the rows whose value
    /// is in doubt: they are fitted as if it were typical.
    Pilot(const File& file, std::vector<double> trust, const std::vector<std::vector<int>>& hidden,
          Workers& workers);

    /// With fewer sales, nothing can be said of any one price.
    static bool has_enough_sales(const File& file);

    /// What a variable adds at some value, against its median.
    [[nodiscard]] double effect(int variable, double value) const;

    /// Takes back the doubt about a row's variable.
    void reveal(int variable, int row, double value);

    /// By row: log price less its expectation, the same before the location is counted, and the sd
    /// of the first.
    std::vector<double> residual;
    std::vector<double> before_location;
    std::vector<double> sd;
    std::vector<double> trust;

private:
    /// A column of the regression on numbers.
    struct Feature {
        enum class Kind : std::uint8_t { straight, bent, zero, blank };
        int variable;  ///< -1 for the date
        Kind kind;
        double centre;
        double scale;

        [[nodiscard]] double at(double value) const;
    };

    void choose_features(const std::vector<std::vector<int>>& hidden);
    void fit_numbers(Workers& workers);
    void fit_category(const std::vector<int>& codes, std::vector<double>& part, bool last);
    void fit_location(Workers& workers);
    void reweigh(bool last);
    void allow_for_the_unusual();

    const File& file_;
    std::vector<int> rows_;
    std::vector<Feature> features_;
    Eigen::MatrixXf design_;  ///< a column for each of `rows_`
    Vector slopes_;
    /// By position in `rows_`.
    std::vector<double> errors_, weights_, numbers_, location_, doubt_;
};

}  // namespace hedonica::screening
