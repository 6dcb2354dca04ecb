#include "hedonica/screening/number_check.hpp"

#include <bit>
#include <numbers>

#include "hedonica/base/groups.hpp"
#include "hedonica/table/cells.hpp"

namespace hedonica::screening {

namespace {

constexpr Index block_rows = 1024;
/// The scan rounds, ignores weights below `slight_weight` and takes a blank as average, so it
/// passes on rows at a lower |z| than `unusual_z`.
constexpr double suspect_z = 4.2;
constexpr double slight_weight = 0.03;
constexpr float farthest_x = 100;

using BlockOfFloats = std::array<float, block_rows>;
using BlockOfFlags = std::array<int, block_rows>;

/// Within 0.006 of log₂, for a positive number.
float rough_log2(float number) {
    const auto bits = std::bit_cast<std::int32_t>(number);
    const float fraction = static_cast<float>(bits & 0x7fffff) * 0x1p-23F;
    return static_cast<float>(bits) * 0x1p-23F - 127 + 0.3466F * fraction * (1 - fraction);
}

/// Sets one number's x for a block of rows, with 0 for a blank, and marks those out of range.
template <CheckedNumber::Kind kind>
void standardise_block(const CheckedNumber& number, std::span<const double> cells,
                       BlockOfFloats& __restrict x, BlockOfFlags& __restrict suspect,
                       NumberCounts& counts) {
    using Kind = CheckedNumber::Kind;
    const auto slope =
        static_cast<float>((kind == Kind::size ? std::numbers::ln2 : 1) / number.spread);
    const auto offset = static_cast<float>(number.centre / number.spread);
    const auto lowest = static_cast<float>(number.lowest);
    const auto highest = static_cast<float>(number.highest);
    const auto usual_low = static_cast<float>(number.usual_low);
    const auto usual_high = static_cast<float>(number.usual_high);
    constexpr float largest = std::numeric_limits<float>::max();
    constexpr float least = kind > Kind::year ? -largest : 0;
    int known = 0;
    int sum = 0;
    int below = 0;
    int above = 0;
    int at_lowest = 0;
    int at_highest = 0;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        const auto cell = static_cast<float>(cells[i]);
        const int is_known = static_cast<int>(cell > least) & static_cast<int>(cell < largest);
        known += is_known;
        suspect[i] |=
            is_known & (static_cast<int>(cell < lowest) | static_cast<int>(cell > highest));
        if constexpr (kind == Kind::count || kind == Kind::binary) {
            at_lowest += static_cast<int>(cell == lowest);
            at_highest += static_cast<int>(cell == highest);
        }
        if constexpr (kind != Kind::binary) {
            float value = (kind == Kind::size ? rough_log2(cell) : cell) * slope - offset;
            value = value > -farthest_x ? value : -farthest_x;
            value = value < farthest_x ? value : farthest_x;
            x[i] = value = is_known != 0 ? value : 0;
            sum += static_cast<int>(value * static_cast<float>(NumberCounts::steps_per_spread));
            below += static_cast<int>(value < usual_low);
            above += static_cast<int>(value > usual_high);
        }
    }
    counts.known += known;
    counts.sum += sum;
    counts.below_usual += below;
    counts.above_usual += above;
    counts.at_lowest += at_lowest;
    counts.at_highest += at_highest;
}

/// By kind.
constexpr std::array standardisers = {
    standardise_block<CheckedNumber::Kind::size>, standardise_block<CheckedNumber::Kind::year>,
    standardise_block<CheckedNumber::Kind::count>, standardise_block<CheckedNumber::Kind::other>,
    standardise_block<CheckedNumber::Kind::binary>};

/// One number's z as a sum over x, such that it is suspect beyond ±1 once `shift` is added.
struct Gate {
    std::vector<std::pair<int, float>> weights;
    float shift = 0;
    int number = 0;

    Gate(const NumberCheck& check, int k) : number(k) {
        const Index size = check.related();
        const CheckedNumber& checked = check.numbers[k];
        const double half_width = suspect_z * (checked.scale_above + checked.scale_below) / 2;
        shift = static_cast<float>(1 - suspect_z * checked.scale_above / half_width);
        for (int j = 0; j < size; ++j) {
            const double weight = check.precision[k * size + j] / check.precision[k * size + k];
            if (std::abs(weight) > slight_weight) weights.emplace_back(j, weight / half_width);
        }
    }

    void mark(const std::vector<BlockOfFloats>& x, Index rows, BlockOfFlags& suspect) const {
        constexpr Index lanes = 64;
        using Lanes = Eigen::Array<float, lanes, 1>;
        for (Index first = 0; first < rows; first += lanes) {
            Lanes sum = Lanes::Constant(shift);
            for (const auto& [j, weight] : weights) sum += weight * Lanes::Map(&x[j][first]);
            for (Index i = 0; i < lanes; ++i) {
                suspect[first + i] |= static_cast<int>(std::abs(sum[i]) > 1) &
                                      static_cast<int>(x[number][first + i] != 0);
            }
        }
    }
};

/// Makes Λ the precision of the numbers other than k, with zeros in its row and column.
void marginalise(std::vector<double>& precision, Index size, Index k) {
    const double* const row = &precision[k * size];
    for (Index i = 0; i < size; ++i) {
        if (i == k) continue;
        const double share = row[i] / row[k];
        for (Index j = 0; j < size; ++j) precision[i * size + j] -= share * row[j];
    }
    std::fill_n(&precision[k * size], size, 0.0);
}

/// Of a row's deviations above `unusual_z`, the one to blame. Two numbers that nearly determine
/// each other deviate alike, and then the one that is itself far from the sales' is the likelier.
std::optional<Deviation> likeliest(const NumberCheck& check, const std::vector<double>& precision,
                                   const std::vector<double>& x) {
    const Index size = std::ssize(x);
    std::optional<Deviation> blamed;
    double strongest = 0;
    bool any = false;
    for (int k = 0; k < size; ++k) {
        const double diagonal = precision[k * size + k];
        if (!(diagonal > 0)) continue;
        const CheckedNumber& number = check.numbers[k];
        const double deviation =
            std::inner_product(x.begin(), x.end(), &precision[k * size], 0.0) / diagonal;
        // With blanks, the others say less about this number.
        const double z = deviation / (deviation < 0 ? number.scale_below : number.scale_above) *
                         std::sqrt(diagonal / check.precision[k * size + k]);
        any = any || std::abs(z) > unusual_z;
        const double alone =
            3 * std::max(0.0, x[k] / (deviation < 0 ? number.usual_low : number.usual_high));
        if (std::abs(z) < unusual_z / 2 || z * z + alone * alone <= strongest) continue;
        strongest = z * z + alone * alone;
        blamed = {k, deviation, z};
    }
    return any ? blamed : std::nullopt;
}

}  // namespace

double CheckedNumber::standardised(double cell) const {
    if (!is_known(cell)) return not_a_number;
    return ((kind == Kind::size ? std::log(cell) : cell) - centre) / spread;
}

double CheckedNumber::cell_at(double x) const {
    return kind == Kind::size ? std::exp(centre + spread * x) : centre + spread * x;
}

Index NumberCheck::related() const {
    return std::ranges::find(numbers, CheckedNumber::Kind::binary, &CheckedNumber::kind) -
           numbers.begin();
}

bool is_sound(const NumberCheck& check, const Recipe& recipe) {
    const std::vector<Step> inputs = recipe.inputs();
    const auto is_readable = [&](const CheckedNumber& number) {
        return number.kind <= CheckedNumber::Kind::binary && number.lowest <= number.highest &&
               std::ranges::count(inputs, Step{Op::column, number.column, 0, {}}) > 0;
    };
    return check.numbers.size() <= inputs.size() &&
           std::ssize(check.precision) == check.related() * check.related() &&
           std::ranges::all_of(check.numbers, is_readable);
}

std::vector<Deviation> find_unusual(const NumberCheck& check, std::span<const double> cells) {
    const Index size = check.related();
    std::vector<double> x(size);
    std::vector<double> precision = check.precision;
    const auto forget = [&](Index k) {
        x[k] = 0;
        marginalise(precision, size, k);
    };
    for (Index k = 0; k < size; ++k) {
        x[k] = check.numbers[k].standardised(cells[k]);
        if (std::isnan(x[k])) forget(k);
    }
    std::vector<Deviation> unusual;
    while (std::ssize(unusual) < size) {
        const std::optional<Deviation> blamed = likeliest(check, precision, x);
        if (!blamed) break;
        unusual.push_back(*blamed);
        forget(blamed->number);
    }
    return unusual;
}

CellReader::CellReader(const Recipe& recipe, const Table& table, Index begin, const Frame& frame)
    : recipe_(recipe), table_(table), begin_(begin), frame_(frame) {
    if (frame.cells.empty()) return;
    const std::vector<Step> inputs = recipe.inputs();
    input_of_.resize(recipe.columns.size());
    for (int j = 0; j < std::ssize(inputs); ++j) {
        if (inputs[j].op == Op::column) input_of_[inputs[j].column] = j;
    }
}

std::span<const double> CellReader::read(int column, Index first, std::span<double> buffer) const {
    if (!input_of_.empty())
        return std::span(frame_.cells[input_of_[column]]).subspan(first, buffer.size());
    for (std::size_t v = 0; v < recipe_.variables.size(); ++v) {
        const Variable& variable = recipe_.variables[v];
        const Step& step = variable.steps[0];
        if (variable.steps.size() == 1 && step.op == Op::column && step.column == column &&
            !variable.held)
            return std::span(frame_.numbers[v]).subspan(first, buffer.size());
    }
    read_numbers(required_column(recipe_, table_, column), begin_ + first, buffer);
    return buffer;
}

std::vector<NumberCounts> scan_numbers(const NumberCheck& check, const CellReader& cells,
                                       FunctionRef<void(int, std::span<const double>)> suspect) {
    const Index numbers = std::ssize(check.numbers);
    std::vector<Gate> gates;
    for (const int k : sequence(check.related())) gates.emplace_back(check, k);
    std::vector<NumberCounts> counts(numbers);
    std::vector<BlockOfFloats> x(numbers);
    std::vector<std::array<double, block_rows>> buffers(numbers);
    std::vector<std::span<const double>> columns(numbers);
    std::vector<double> row_cells(numbers);
    for (Index first = 0; first < cells.rows(); first += block_rows) {
        const Index rows = std::min(block_rows, cells.rows() - first);
        BlockOfFlags marked{};
        for (Index k = 0; k < numbers; ++k) {
            const CheckedNumber& number = check.numbers[k];
            columns[k] = cells.read(number.column, first, std::span(buffers[k]).first(rows));
            standardisers[static_cast<int>(number.kind)](number, columns[k], x[k], marked,
                                                         counts[k]);
        }
        for (const Gate& gate : gates) gate.mark(x, rows, marked);
        for (Index i = 0; i < rows; ++i) {
            if (marked[i] == 0) continue;
            for (Index k = 0; k < numbers; ++k) row_cells[k] = columns[k][i];
            suspect(static_cast<int>(first + i), row_cells);
        }
    }
    return counts;
}

}  // namespace hedonica::screening
