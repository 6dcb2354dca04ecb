#include <filesystem>
#include <fstream>
#include <random>

#include "handles.hpp"
#include "hedonica/base/paths.hpp"
#include "hedonica/model_file/model_file.hpp"

using namespace hedonica;
using c::guarded;
using c::require;

namespace {

std::string read_model_file(const char* path) {
    const std::filesystem::path native = utf8_path(path);
    std::error_code fault;
    const std::uintmax_t size = std::filesystem::file_size(native, fault);
    std::ifstream file;
    if (!fault) file.open(native, std::ios::binary);
    std::string bytes;
    const auto read_up_to = [&](std::size_t end) {
        const std::size_t begin = bytes.size();
        bytes.resize(end);
        if (!fault && file.read(bytes.data() + begin, static_cast<std::streamsize>(end - begin)))
            return;
        fail(Fault::unreadable, "Cannot read ", path, fault ? ": " + fault.message() : "",
             ". Check the path and its permissions.");
    };
    read_up_to(fault ? 0 : std::min<std::uintmax_t>(size, header_size));
    check_header(bytes, size);
    read_up_to(size);
    return bytes;
}

/// Writes beside the target and then renames, so that no reader meets half a file.
void write_model_file(const char* path, const std::string& bytes) {
    namespace fs = std::filesystem;
    std::error_code fault;
    const fs::path target = fs::weakly_canonical(utf8_path(path), fault);  // through any link
    const bool replaceable =
        !fault && (!fs::exists(target, fault) || fs::is_regular_file(target, fault));
    if (replaceable) {
        const fs::path partial = fs::path(target) +=
            concat(".", std::random_device()(), ".partial");
        std::ofstream file(partial, std::ios::binary);
        file.write(bytes.data(), std::ssize(bytes));
        file.close();
        if (file) fs::rename(partial, target, fault);
        if (file && !fault) return;
        fs::remove(partial, fault);
    }
    fail(Fault::unwritable, "Cannot write ", path,
         ". Name a file in a folder that exists, and check its permissions and the free space.");
}

}  // namespace

hedonica_model::hedonica_model(std::string file)
    : bytes(std::move(file)), model(from_bytes(bytes)), scorer(scorer_for(model)) {
    model.arrays.clear();
    const Recipe& recipe = model.recipe;
    const std::vector<std::string> required = scorer->required_columns();
    for (int c = 0; c < std::ssize(recipe.columns); ++c) {
        if (std::ranges::count(required, recipe.columns[c]) > 0) {
            columns.emplace_back(c,
                                 is_read_as_label(model, c) ? HEDONICA_CATEGORY : HEDONICA_NUMBER);
        } else if (std::ranges::count(recipe.sources(recipe.parcel), c) > 0) {
            columns.emplace_back(c, HEDONICA_ID);
        } else if (std::ranges::count(recipe.sources(recipe.date), c) > 0) {
            columns.emplace_back(c, HEDONICA_DATE);
        }
    }
}

hedonica_status hedonica_model_load(const char* path, hedonica_model** model) {
    return guarded([&] {
        require(path, "path");
        require(static_cast<const void*>(model), "model");
        *model = std::make_unique<hedonica_model>(read_model_file(path)).release();
    });
}

hedonica_status hedonica_model_from_bytes(const void* bytes, size_t size, hedonica_model** model) {
    return guarded([&] {
        require(bytes, "bytes", static_cast<std::int64_t>(size));
        require(static_cast<const void*>(model), "model");
        *model =
            std::make_unique<hedonica_model>(std::string(static_cast<const char*>(bytes), size))
                .release();
    });
}

void hedonica_model_free(hedonica_model* model) { delete model; }

hedonica_status hedonica_model_save(const hedonica_model* model, const char* path) {
    return guarded([&] {
        require(model, "model");
        require(path, "path");
        write_model_file(path, model->bytes);
    });
}

const void* hedonica_model_bytes(const hedonica_model* model, size_t* size) {
    if (size != nullptr) *size = model == nullptr ? 0 : model->bytes.size();
    return model == nullptr ? nullptr : model->bytes.data();
}

const char* hedonica_model_kind(const hedonica_model* model) {
    constexpr std::array<const char*, std::variant_size_v<decltype(Model::predictor)>> kinds{
        "hedonic", "land", "gibbs", "monotone", "regional", "markets"};
    return model == nullptr ? nullptr : kinds[model->model.predictor.index()];
}

const char* hedonica_model_record(const hedonica_model* model) {
    return model == nullptr ? nullptr : model->model.record.c_str();
}

int32_t hedonica_model_column_count(const hedonica_model* model) {
    return model == nullptr ? 0 : static_cast<int32_t>(model->columns.size());
}

hedonica_status hedonica_model_column(const hedonica_model* model, int32_t index, const char** name,
                                      hedonica_role* role) {
    return guarded([&] {
        require(model, "model");
        if (index < 0 || index >= std::ssize(model->columns))
            fail(Fault::option, "`index` is ", index, ", and the model reads ",
                 counted(std::ssize(model->columns), "column"), ". Count from 0.");
        const auto [column, column_role] = model->columns[index];
        if (name != nullptr) *name = model->model.recipe.columns[column].c_str();
        if (role != nullptr) *role = column_role;
    });
}
