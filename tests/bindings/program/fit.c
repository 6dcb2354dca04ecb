/* fit SALES FORMULA OPTIONS MODEL [STAGE]: fits a CSV file that has no quotes, with every column as
 * text, prints the warnings and saves the model. It cancels the fit when that reaches STAGE. */
#include <hedonica.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char* read_file(const char* path) {
    FILE* file = fopen(path, "rb");
    if (!file || fseek(file, 0, SEEK_END) != 0) exit(100);
    const size_t size = (size_t)ftell(file);
    char* text = calloc(size + 1, 1);
    rewind(file);
    if (!text || fread(text, 1, size, file) != size) exit(100);
    fclose(file);
    return text;
}

static size_t count_of(char sign, const char* text, size_t length) {
    size_t count = 0;
    for (size_t i = 0; i < length; ++i) count += text[i] == sign;
    return count;
}

/* A tab may take the place of the commas. */
static hedonica_status read_sales(const char* path, hedonica_batch** batch) {
    char* const text = read_file(path);
    const char* const ends = strchr(text, '\t') ? "\t\n" : ",\n";
    const size_t lines = count_of('\n', text, strlen(text));
    const size_t columns = 1 + count_of(ends[0], text, strcspn(text, "\n"));
    const char** cells = malloc(lines * columns * sizeof *cells); /* column after column */
    char* at = text;
    for (size_t i = 0; i < lines * columns; ++i) {
        cells[i % columns * lines + i / columns] = at;
        at += strcspn(at, ends);
        *at++ = 0;
    }
    hedonica_status status = hedonica_batch_new((int64_t)lines - 1, batch);
    for (size_t c = 0; c < columns && status == HEDONICA_OK; ++c)
        status = hedonica_batch_add_text(*batch, cells[c * lines], cells + c * lines + 1);
    free(cells);
    free(text);
    return status;
}

static int32_t has_reached(const char* stage, void* wanted) {
    return strstr(stage, wanted) != NULL;
}

int main(int count, char** arguments) {
    if (count < 5) return 100;
    hedonica_batch* sales = NULL;
    hedonica_model* model = NULL;
    hedonica_status status = read_sales(arguments[1], &sales);
    if (status == HEDONICA_OK) {
        status = hedonica_fit(sales, arguments[2], arguments[3], count > 5 ? has_reached : NULL,
                              arguments[5], &model);
    }
    for (int i = 0; i < hedonica_model_warning_count(model); ++i)
        puts(hedonica_model_warning(model, i));
    if (status == HEDONICA_OK) status = hedonica_model_save(model, arguments[4]);
    if (status != HEDONICA_OK) fprintf(stderr, "%s\n", hedonica_last_error());
    hedonica_model_free(model);
    hedonica_batch_free(sales);
    return status;
}
