#pragma once

#include <array>

#include "hedonica/design/expression.hpp"
#include "hedonica/geometry/projection.hpp"
#include "hedonica/table/calendar.hpp"
#include "hedonica/table/labels.hpp"

namespace hedonica {

/// The level of a blank cell, in a recipe that imputes. It comes last.
inline constexpr std::string_view blank_label = "(blank)";

/// A category, read from a column or computed by a variable. Its codes are its levels and one
/// more, the average level, which stands for any that the fit knows nothing about.
struct Factor {
    std::string label;
    int column = -1;
    int variable = -1;
    Labels levels;
    std::vector<double> shares;  ///< of the sales, at each level
    std::vector<int> parcels;    ///< at each level

    [[nodiscard]] int average() const { return levels.size(); }
    /// Or -1, if no sale was blank.
    [[nodiscard]] int blank() const {
        return levels.size() > 0 && levels[average() - 1] == blank_label ? average() - 1 : -1;
    }
    [[nodiscard]] int codes() const { return levels.size() + 1; }
};

/// One operand of a block. Model files store the kinds' numbers.
struct Part {
    enum class Kind : std::uint8_t {
        number = 0,  ///< multiplies the entry by (variable - centre) x scale
        factor = 1,  ///< picks a column by its code
        // These share the entry between the columns of the two nearest knots.
        spline = 2,  ///< over a variable
        east = 3,    ///< over the map
        north = 4,
    };

    Kind kind = Kind::number;
    int index = 0;  ///< of the variable or factor
    double centre = 0;
    double scale = 1;
    std::vector<double> knots{};

    [[nodiscard]] bool is_factor() const { return kind == Kind::factor; }
    [[nodiscard]] bool has_knots() const { return kind >= Kind::spline; }
    bool operator==(const Part& other) const { return kind == other.kind && index == other.index; }
};

/// Consecutive design columns, of which only a few are not zero in any row. There is a column for
/// each combination of its parts' codes and knots, the last part's changing fastest.
struct Block {
    /// Model files store these numbers.
    enum class Kind : std::uint8_t {
        product = 0,    ///< fixed effects; with no parts, the intercept
        group = 1,      ///< random effects of one factor
        period = 2,     ///< a column for each fitted period
        smooth = 3,     ///< a piecewise linear curve or surface
        drift = 4,      ///< years from the middle of the fitted periods
        season = 5,     ///< a column for each period of the year
        offset = 6,     ///< a number whose coefficient is one
        noise_map = 7,  ///< a surface that only the calibration uses
        resale = 8,     ///< how soon a purchase was resold, which is zero for any valuation
    };

    Kind kind = Kind::product;
    std::string label;  ///< of the formula's term, which may take several blocks
    std::vector<Part> parts{};
    double centre = 0;  ///< taken off a product of numbers, which keeps the fit well conditioned
    /// Of a product with categories, the columns that the sales say nothing about, ascending.
    std::vector<int> empty_cells{};

    [[nodiscard]] bool is_empty(int cell) const {
        return std::ranges::binary_search(empty_cells, cell);
    }
    [[nodiscard]] bool is_on_map() const {
        return !parts.empty() && parts[0].kind == Part::Kind::east;
    }
    [[nodiscard]] bool is_calendar() const {
        return kind == Kind::period || kind == Kind::drift || kind == Kind::season;
    }
};

/// Whether a number is one that people write for "unknown": 0, 1, -1, or a run of nines.
bool is_usual_placeholder(double number);

/// The values of one column that stand for a blank.
struct Placeholders {
    int column = 0;
    /// Outside these bounds, the usual placeholders do too.
    double low = -infinity;
    double high = infinity;
    std::vector<double> values;  ///< ascending

    [[nodiscard]] bool holds(double cell) const;
};

/// Which of the rules for doubtful sales apply.
enum class Screening : std::uint8_t {
    none,
    all,
    cells,       ///< for rows that have passed once: only the rules that leave none out
    whole_file,  ///< only the audit of the prices, for rows that are then screened in parts
};

/// Something that the audit found wrong with the sales as a whole.
struct Finding {
    /// Model files store these numbers.
    enum class Severity : std::uint8_t {
        handled = 0,  ///< the fit allows for it
        unsound = 1,  ///< no value can be trusted, so no parcel is `ok`
    };

    std::string kind;
    std::string message;
    Severity severity = Severity::handled;
};

enum class Coordinates : std::uint8_t { none = 0, degrees = 1, metres = 2 };

/// How raw columns become design rows: plain data, run alike for fitting and for scoring.
/// Columns are named once, and referred to by position; -1 means none.
struct Recipe {
    std::vector<std::string> columns;
    std::vector<Variable> variables;
    std::vector<Factor> factors;
    std::vector<Block> blocks;

    int price = -1;
    bool log_price = true;
    int parcel = -1;

    int date = -1;
    Period period = Period::month;
    int first_period = 0;  ///< counted from year 0
    int periods = 0;
    int last_day = 0;  ///< of the sales

    Coordinates coordinates = Coordinates::none;
    int x = -1;
    int y = -1;                ///< the same as `x` if one column holds both
    bool north_first = false;  ///< in such a column's plain pairs
    Projection projection;

    /// Columns by which the sales may be grouped for local indices. Scoring does not read them.
    std::vector<int> districts;

    /// The blocks from this one on describe the building. If `marks_vacant`, they are zero where
    /// the first variable is not, and their cells may then be empty.
    int structure = std::numeric_limits<int>::max();
    bool marks_vacant = false;

    /// A column that no table has, made of the labels of others: an id, a date or a category.
    struct Joined {
        int column = 0;
        std::vector<int> parts;
        std::string separator;
    };
    std::vector<Joined> joined;

    /// Likewise, a category that is one of the comma-separated pieces of another column's text.
    struct Piece {
        int column = 0;
        int source = 0;
        int number = 1;  ///< from 1, or from the end if negative
    };
    std::vector<Piece> pieces;

    /// Of the sales' dates, for a table of parcels whose own do not show it.
    DateOrder date_order = DateOrder::unknown;
    /// Likewise, the columns whose text had decimal commas in the sales.
    std::vector<int> comma_columns;
    /// What else the sales, or the options of the fit, said of how to read a column.
    struct Reading {
        int column = 0;
        std::string unit;
        Decimal decimal = Decimal::unknown;  ///< if known, it overrules a guess about a roll's
        bool lenient = false;
    };
    std::vector<Reading> readings;

    /// Whether a row with blank characteristics is completed, and not set aside.
    bool imputes = false;

    /// What screening learnt.
    std::vector<Placeholders> placeholders;
    int year_built = -1;   ///< a variable that is that year, or the age from it
    int site_factor = -1;  ///< of the sites that many parcels share

    /// The columns of --increasing and --decreasing. They are not used to impute a row's blanks,
    /// since an imputed number could then move the value the wrong way.
    std::vector<int> directed;

    std::vector<Finding> findings;

    /// For --share: a row is this share of the property that it describes.
    int share = -1;
    bool share_in_percent = false;
    /// Ids that sold as parts of one property, and for each the id that the fit knows it by.
    Labels linked_ids;
    Labels property_ids;

    /// These say how to fit, and model files do not keep them.
    std::vector<int> directions;  ///< see `direction_of`
    Screening screening = Screening::none;
    bool stops_at_findings = false;  ///< at one that makes the values wrong
    bool censors = false;            ///< whether the method can fit prices at a cap as censored
    double price_cap = infinity;     ///< the cap, once the audit has found one
    int weights = -1;                ///< the column by which a sale's noise variance is divided
    int sale_id = -1;                ///< that of the deed which several rows share

    /// The columns of a table that make up one of the recipe's, if any.
    [[nodiscard]] std::vector<int> sources(int column) const;

    /// Whether a column holds both coordinates.
    [[nodiscard]] bool is_pair(int column) const { return column >= 0 && column == x && x == y; }
    [[nodiscard]] bool reads_as_number(int column) const;

    /// The distinct steps by which the variables read cells.
    [[nodiscard]] std::vector<Step> inputs() const;

    [[nodiscard]] int periods_a_year() const { return 12 / static_cast<int>(period); }

    /// How many columns a part multiplies its block's by.
    [[nodiscard]] int extent(const Part& part) const;
    [[nodiscard]] Index width(const Block& block) const;

    /// The code or knot of each part in one of a block's columns.
    [[nodiscard]] std::vector<int> codes_of(const Block& block, int column) const;

    [[nodiscard]] bool is_time(int variable) const {
        return variables[variable].steps[0].op == Op::time;
    }

    /// 1 if a value may only rise with a variable, -1 if it may only fall, and otherwise 0.
    [[nodiscard]] int direction_of(int variable) const {
        return variable < std::ssize(directions) ? directions[variable] : 0;
    }

    /// Whether a block is a missing indicator: the effect of a number's being blank.
    [[nodiscard]] bool prices_blank(const Block& block) const {
        return block.parts.size() == 1 && block.parts[0].kind == Part::Kind::number &&
               variables[block.parts[0].index].steps[0].op == Op::blank;
    }

    /// Whether a block is a price trend that differs by place or by kind of property. Its last
    /// part is then time.
    [[nodiscard]] bool is_local_trend(const Block& block) const {
        return !block.parts.empty() && block.parts.back().kind == Part::Kind::spline &&
               is_time(block.parts.back().index);
    }
    [[nodiscard]] bool follows_time(const Block& block) const {
        return block.is_calendar() || is_local_trend(block);
    }

    /// Whether a block is one of the formula's own, and neither a trend nor an effect of groups.
    [[nodiscard]] bool is_of_characteristics(const Block& block) const {
        return !follows_time(block) && block.kind != Block::Kind::group &&
               block.kind != Block::Kind::resale;
    }

    /// The first design column of each block, and last their total number.
    [[nodiscard]] std::vector<int> offsets() const;

    /// The block of one kind with no parts, or -1.
    [[nodiscard]] int find(Block::Kind kind) const;

    /// Whether a factor has fixed effects, as against being a group with random ones.
    [[nodiscard]] bool is_fixed_factor(int factor) const;

    /// Whether a variable or factor describes the building, and so is zero for bare land.
    [[nodiscard]] bool is_structural(const Part& part) const;

    /// Such as "2016Q1", for a period counted from the first fitted one.
    [[nodiscard]] std::string period_name(int at) const {
        return period_label(period, first_period + at);
    }

    /// Whether a valuation reads this column as a characteristic.
    [[nodiscard]] bool is_characteristic(int column) const;

    /// Whether every position refers to something, and every size is within its limit.
    [[nodiscard]] bool is_consistent() const;

    /// Whether a consistent recipe has all that a draft may lack.
    [[nodiscard]] bool is_complete() const;
};

inline constexpr int max_periods = 1800;
inline constexpr int max_dense_columns = 4000;  ///< with a flat prior, or a full covariance
inline constexpr std::size_t max_knots = 128;
inline constexpr Index max_design_columns = 20'000'000;

}  // namespace hedonica
