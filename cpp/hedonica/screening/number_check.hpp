#pragma once

#include "hedonica/design/frame.hpp"

/// Checks each number of a sale or a parcel against its others.
///
/// Let x hold a row's numbers, with sizes in logs, each centred and divided by its spread, and let
/// Λ be their precision among the sales. Number k then deviates from what the others imply by
/// [Λx]ₖ / Λₖₖ. Its z is that deviation over a scale for each side, which is set by the sales' own
/// tail, since no real column is normal.
namespace hedonica::screening {

/// A number is unusual if its |z| is above this.
inline constexpr double unusual_z = 4.5;

struct CheckedNumber {
    /// Model files store these numbers.
    enum class Kind : std::uint8_t {
        size = 0,    ///< taken in logs. Zero means "none", and counts as a blank
        year = 1,    ///< zero counts as a blank too
        count = 2,   ///< of rooms, or a grade
        other = 3,   ///< of either sign
        binary = 4,  ///< has two values, and no part in Λ
    };

    int column = 0;
    Kind kind = Kind::size;
    double centre = 0;
    double spread = 1;
    double scale_below = 1;
    double scale_above = 1;
    /// The range of the sales' cells, and the shares of them at its ends.
    double lowest = 0;
    double highest = 0;
    double share_lowest = 0;
    double share_highest = 0;
    /// In x, bounds that hardly any sale passes.
    double usual_low = -1;
    double usual_high = 1;

    [[nodiscard]] bool is_code() const { return kind == Kind::count || kind == Kind::binary; }
    [[nodiscard]] bool is_known(double cell) const {
        return std::isfinite(cell) && (kind > Kind::year || cell > 0);
    }
    /// A cell's x, or NaN if it counts as a blank.
    [[nodiscard]] double standardised(double cell) const;
    [[nodiscard]] double cell_at(double x) const;
};

struct NumberCheck {
    std::vector<CheckedNumber> numbers;  ///< the binary ones last
    std::vector<double> precision;       ///< Λ, of the others

    /// The size of Λ.
    [[nodiscard]] Index related() const;
};

/// Whether all sizes agree and all positions are in range, so that checking is safe.
bool is_sound(const NumberCheck& check, const Recipe& recipe);

struct Deviation {
    int number = 0;
    double size = 0;  ///< in units of x
    double z = 0;
};

/// The unusual numbers of one row, given its cells by number. One wrong number makes the others
/// deviate too, so the likeliest is named first, and the rest are judged without it.
std::vector<Deviation> find_unusual(const NumberCheck& check, std::span<const double> cells);

/// The cells of a frame's rows, which start at row `begin` of a table. Placeholders are blank.
class CellReader {
public:
    CellReader(const Recipe& recipe, const Table& table, Index begin, const Frame& frame);

    [[nodiscard]] Index rows() const { return frame_.rows(); }
    /// As many cells as `buffer` holds, from row `first`. They may or may not be put there.
    std::span<const double> read(int column, Index first, std::span<double> buffer) const;

private:
    const Recipe& recipe_;
    const Table& table_;
    Index begin_;
    const Frame& frame_;
    std::vector<int> input_of_;  ///< by column, its place in the frame's cells
};

/// Counts of one number's cells. They are whole, so their sums do not depend on the batches.
struct NumberCounts {
    static constexpr double steps_per_spread = 256;

    Index known = 0;
    Index sum = 0;  ///< of x, in those steps
    Index below_usual = 0;
    Index above_usual = 0;
    Index at_lowest = 0;  ///< these two only for codes
    Index at_highest = 0;
};

/// Runs over many rows in vector instructions, and calls suspect(row, its cells by number) for the
/// few that are outside the sales' range or may have an unusual number.
std::vector<NumberCounts> scan_numbers(const NumberCheck& check, const CellReader& cells,
                                       FunctionRef<void(int, std::span<const double>)> suspect);

}  // namespace hedonica::screening
