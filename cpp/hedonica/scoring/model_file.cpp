#include "hedonica/scoring/model_file.hpp"

#include "hedonica/scoring/archive.hpp"
#include "hedonica/scoring/checksum.hpp"

// The order of the fields below is the file format. A change needs a new format version.
namespace hedonica::archive {

using NamedArray = std::pair<std::string, std::vector<double>>;

void fields(auto& io, NamedArray& v) { io(v.first, v.second); }
void fields(auto& io, Groups& v) { io(v.start, v.items); }
void fields(auto& io, Labels& v) { io(v.characters, v.ends); }
void fields(auto& io, Step& v) { io(v.op, v.column, v.number, v.text); }
void fields(auto& io, Variable& v) { io(v.label, v.steps, v.low, v.high, v.held); }
void fields(auto& io, Factor& v) {
    io(v.label, v.column, v.variable, v.levels, v.shares, v.parcels);
}
void fields(auto& io, Part& v) { io(v.kind, v.index, v.centre, v.scale, v.knots); }
void fields(auto& io, Block& v) { io(v.kind, v.label, v.parts, v.centre, v.empty_cells); }

void fields(auto& io, Recipe& v) {
    io(v.columns, v.variables, v.factors, v.blocks, v.price, v.log_price, v.parcel);
    io(v.date, v.period, v.first_period, v.periods, v.last_day);
    io(v.coordinates, v.x, v.y, v.projection.centre, v.districts, v.structure, v.marks_vacant);
}

void fields(auto& io, gmrf::Effects& v) {
    io(v.mean, v.own_variance, v.row, v.size, v.covariance, v.level_spread, v.links,
       v.link_covariance, v.sketch, v.block_mean);
}
void fields(auto& io, gmrf::Cells& v) { io(v.pull, v.base, v.sketch); }
void fields(auto& io, gmrf::Parcels& v) {
    io(v.unsold_variance, v.ids, v.effect, v.variance, v.weight, v.periods);
}
void fields(auto& io, SparseRows& v) { io(v.columns, v.pattern, v.values); }
void fields(auto& io, gmrf::Districts& v) { io(v.column, v.labels, v.nodes, v.sales); }
void fields(auto& io, gmrf::Timeline& v) {
    io(v.periods, v.step_variance, v.covariance, v.districts);
}
void fields(auto& io, Curve& v) { io(v.knots, v.values); }
void fields(auto& io, gmrf::Calibration& v) { io(v.by_level, v.by_column, v.quantiles); }

void fields(auto& io, gmrf::Field& v) {
    io(v.kind, v.neighbours, v.floor, v.unit, v.grain, v.step_variance, v.reach, v.average,
       v.spread);
    io(v.radius, v.d, v.paths, v.places, v.mean, v.variance, v.shared_sd, v.cell);
}

void fields(auto& io, gmrf::Predictor& v) {
    io(v.noise_variance, v.mean_response, v.effects, v.cells, v.field, v.parcels, v.timeline,
       v.calibration);
}

void fields(auto& io, land::Discounts& v) { io(v.land, v.structure); }
void fields(auto& io, land::Settings& v) { io(v.discounts, v.noise_variance, v.start_periods); }
void fields(auto& io, land::Scales& v) { io(v.squares, v.nonzero, v.price_squares, v.sales); }
void fields(auto& io, land::ErrorSums& v) {
    io(v.count, v.value, v.value_squared, v.size, v.size_by_value);
}
void fields(auto& io, land::Snapshot& v) {
    io(v.mean, v.covariance, v.baskets, v.errors, v.sales, v.negative, v.outside_baskets,
       v.median_price, v.land_share);
}
void fields(auto& io, land::Predictor& v) {
    io(v.settings, v.smoothed, v.calibrated, v.columns, v.land_columns, v.labels, v.dropped,
       v.references, v.first_sold, v.scales, v.periods);
}

void fields(auto& io, gibbs::Covariate& v) {
    io(v.column, v.discrete, v.levels, v.numbers, v.shares, v.log, v.centre, v.scale, v.error,
       v.error_sd, v.position, v.leanings);
}
void fields(auto& io, gibbs::Context& v) {
    io(v.factor, v.first_month, v.months, v.position, v.shares);
}
void fields(auto& io, gibbs::Population& v) {
    io(v.dummies, v.numbers, v.tail, v.contexts, v.slopes, v.covariance);
}
void fields(auto& io, gibbs::Predictor& v) {
    io(v.noise_variance, v.step_variance, v.group_variance, v.columns, v.dense, v.mean,
       v.covariance, v.variance, v.covariates, v.population);
}

void fields(auto& io, monotone::Predictor& v) {
    io(v.signs, v.columns, v.coefficients, v.least_squares, v.covariance, v.low, v.high,
       v.stand_ins, v.spread, v.quantiles, v.smearing);
}

void fields(auto& io, regional::Series& v) { io(v.columns, v.values); }

void fields(auto& io, regional::Panel& v) {
    io(v.regions, v.benchmark, v.first, v.last, v.price, v.output, v.rate, v.season);
}

void fields(auto& io, regional::Predictor& v) {
    io(v.panel, v.coefficients, v.covariance, v.membership, v.variance);
}

}  // namespace hedonica::archive

namespace hedonica {

namespace {

constexpr std::string_view magic = "HEDONICA";
constexpr std::size_t length_at = header_size - sizeof(std::uint64_t);
constexpr std::size_t checksum_size = sizeof(std::uint32_t);

using Predictors = decltype(Model::predictor);

template <std::size_t... position>
void choose(Predictors& predictor, std::size_t kind, std::index_sequence<position...>) {
    ((kind == position + 1 ? void(predictor.emplace<position>()) : void()), ...);
}

/// The kind of model and the bytes between the header and the checksum, once both are found good.
std::pair<std::uint32_t, std::string_view> checked_body(std::string_view bytes) {
    check_header(bytes, bytes.size());
    std::uint32_t version = 0;
    std::uint32_t kind = 0;
    archive::Reader(bytes.substr(magic.size()))(version, kind);
    std::uint32_t checksum = 0;
    archive::Reader(bytes.substr(bytes.size() - checksum_size))(checksum);
    bytes.remove_suffix(checksum_size);
    if (checksum != crc32(bytes)) {
        fail(Fault::model_file,
             "The model file is damaged: its checksum is wrong. Copy it again, or fit the model "
             "again.");
    }
    if (version == 0 || kind == 0 || kind > std::variant_size_v<Predictors>) {
        fail(Fault::model_file,
             "The model file holds a kind of model that this Hedonica lacks. Upgrade Hedonica.");
    }
    return {kind, bytes.substr(header_size)};
}

}  // namespace

void check_header(std::string_view start, std::uint64_t size) {
    if (start.empty() || !magic.starts_with(start.substr(0, magic.size()))) {
        fail(Fault::model_file,
             "This is not a Hedonica model. Give a file that a command such as `hedonica fit` "
             "wrote.");
    }
    std::uint32_t version = 0;
    std::uint32_t kind = 0;
    std::uint64_t length = 0;
    const bool headed = start.size() >= header_size && size >= header_size + checksum_size;
    if (headed) archive::Reader(start.substr(magic.size()))(version, kind, length);
    if (version > format_version) {
        fail(Fault::model_file, "The model file has format version ", version,
             ", and this Hedonica reads up to ", format_version, ". Upgrade Hedonica.");
    }
    if (!headed || length != size) {
        fail(Fault::model_file, "The model file is truncated or damaged: it has ", size, " bytes",
             headed ? concat(" and should have ", length) : "",
             ". Copy it again, or fit the model again.");
    }
    if (size > max_model_bytes)
        fail(Fault::model_file, "The model takes ", size,
             " bytes, and the limit is 16 GiB. Fit one model for each market.");
}

std::string to_bytes(const Model& model) {
    archive::Writer write{std::string(magic)};
    write(format_version, static_cast<std::uint32_t>(model.predictor.index() + 1), std::uint64_t{0},
          model.record, model.recipe);
    std::visit(std::ref(write), model.predictor);
    write(static_cast<std::uint64_t>(model.arrays.size()));
    for (const auto& [name, values] : model.arrays) write(name, values);
    const std::uint64_t length = write.bytes.size() + checksum_size;
    std::memcpy(write.bytes.data() + length_at, &length, sizeof length);
    check_header(write.bytes, length);
    write(crc32(write.bytes));
    return std::move(write.bytes);
}

Model from_bytes(std::string_view bytes) {
    const auto [kind, body] = checked_body(bytes);
    archive::Reader read(body);
    Model model;
    choose(model.predictor, kind, std::make_index_sequence<std::variant_size_v<Predictors>>());
    std::vector<archive::NamedArray> arrays;
    read(model.record, model.recipe);
    std::visit(std::ref(read), model.predictor);
    read(arrays);
    const auto fits_recipe = [&](const auto& predictor) {
        return is_sound(predictor, model.recipe);
    };
    if (!read.done() || !model.recipe.is_consistent() || !model.recipe.is_complete() ||
        !std::visit(fits_recipe, model.predictor))
        archive::Reader::refuse();
    for (auto& named : arrays) model.arrays.insert(std::move(named));
    return model;
}

}  // namespace hedonica
