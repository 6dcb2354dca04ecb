/* score MODEL PARCELS: values a small CSV file that has no quotes, from several threads at once,
 * and prints the values if all agree. The rows are repeated, so that each call has threads too.
 * If MODEL is -, its path is the standard input, as Windows gives no argument in UTF-8. */
#include <hedonica.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_ROWS = 100, MOST_COLUMNS = 20, ROWS = 33000, CALLERS = 3 };

static hedonica_model* model;
static hedonica_batch* batch;

static void check(hedonica_status status) {
    if (status == HEDONICA_OK) return;
    fprintf(stderr, "%s\n", hedonica_last_error());
    exit(status);
}

static int read_parcels(FILE* file) {
    static char lines[MOST_ROWS][500];
    static char* cells[MOST_ROWS][MOST_COLUMNS];
    static const char* column[ROWS];
    int count = 0;
    for (; count < MOST_ROWS && fgets(lines[count], sizeof lines[0], file); ++count) {
        char* at = lines[count];
        for (int c = 0; c < MOST_COLUMNS && *at; ++c) {
            cells[count][c] = at;
            at += strcspn(at, ",\n");
            if (*at) *at++ = 0;
        }
    }
    check(hedonica_batch_new(ROWS, &batch));
    for (int c = 0; c < MOST_COLUMNS && cells[0][c]; ++c) {
        for (int i = 0; i < ROWS; ++i) column[i] = cells[1 + i % (count - 1)][c];
        check(hedonica_batch_add_text(batch, cells[0][c], column));
    }
    return count - 1;
}

static void* call(void* scores) {
    hedonica_options options = HEDONICA_OPTIONS_INIT;
    options.explain = 1;
    options.threads = 2;
    check(hedonica_score(model, batch, &options, scores));
    return NULL;
}

int main(int count, char** arguments) {
    FILE* file = count == 3 ? fopen(arguments[2], "r") : NULL;
    if (!file) return 100;
    static char path[4096];
    const int piped = strcmp(arguments[1], "-") == 0;
    if (piped && !fgets(path, sizeof path, stdin)) return 100;
    check(hedonica_model_load(piped ? path : arguments[1], &model));
    const int rows = read_parcels(file);
    fclose(file);

    pthread_t callers[CALLERS];
    hedonica_scores* scores[CALLERS];
    for (int t = 0; t < CALLERS; ++t) pthread_create(&callers[t], NULL, call, &scores[t]);
    for (int t = 0; t < CALLERS; ++t) pthread_join(callers[t], NULL);

    const int columns = hedonica_scores_column_count(scores[0]);
    for (int c = 0; c < columns; ++c) {
        printf("\"%s\",", hedonica_scores_column_name(scores[0], c));
        for (int t = 1; t < CALLERS; ++t) {
            if (memcmp(hedonica_scores_column(scores[0], c), hedonica_scores_column(scores[t], c),
                       ROWS * sizeof(double)))
                return 101;
        }
    }
    puts("status");
    for (int i = 0; i < rows; ++i) {
        for (int c = 0; c < columns; ++c) printf("%.17g,", hedonica_scores_column(scores[0], c)[i]);
        printf("\"%s\"\n", hedonica_scores_status(scores[0], i));
    }
    for (int t = 0; t < CALLERS; ++t) hedonica_scores_free(scores[t]);
    hedonica_batch_free(batch);
    hedonica_model_free(model);
    return 0;
}
