#include "case_list.h"

#include <ctype.h>
#include <math.h>
#include <string.h>

#include "check.h"

#define NAME(c) ((c)->lines[0].words[1])

int same(const char *a, const char *b) { return strcmp(a, b) == 0; }

int is_number(const char *word) {
    char *end;
    strtod(word, &end);
    return end != word && !*end;
}

int is_matrix_parameter(const char *name) { return isupper((unsigned char)name[0]) && !name[1]; }

const Line *next_line(const Case *c, const char *keyword, const Line *after) {
    for (const Line *line = after ? after + 1 : c->lines; line < c->lines + c->count; line++)
        if (same(line->words[0], keyword)) return line;
    return NULL;
}

CaseArray case_array(const Case *c, const char *name) {
    CaseArray a = {0};
    for (const Line *line = c->lines; line < c->lines + c->count; line++) {
        int is_sparse = same(line->words[0], "sparse");
        if (!(is_sparse || same(line->words[0], "dense")) || !same(line->words[1], name)) continue;
        a.is_sparse = is_sparse;
        a.rows = (size_t)line->numbers[2];
        a.cols = (size_t)line->numbers[3];
        a.len = line->count - 4;
        a.values = line->numbers + 4;
        for (size_t k = 0; k < a.len; k++) {
            if (a.values[k] != 0) {
                a.indices[a.nnz] = (int32_t)(k % a.rows);
                a.nonzeros[a.nnz++] = a.values[k];
            }
            a.starts[k / a.rows + 1] = (int32_t)a.nnz;
        }
    }
    return a;
}

void judge_status(const Case *c, const char *status) {
    const Line *line = next_line(c, "status", NULL);
    CHECK_THAT(line && same(line->words[1], status), "%s ended as %s", NAME(c), status);
}

void judge_field(const Case *c, const Line *expect, const double *values, size_t len) {
    const char *field = expect->words[1];
    CHECK_THAT(len == expect->count - 3, "%s: %s has %zu entries", NAME(c), field, len);
    for (size_t k = 0; k < len; k++) {
        double wanted = expect->numbers[k + 3];
        CHECK_THAT(values[k] == wanted || fabs(values[k] - wanted) <= expect->numbers[2],
                   "%s: %s[%zu] is %.17g", NAME(c), field, k, values[k]);
    }
}

void judge_error(const Case *c, const char *kind, const char *message) {
    const Line *line = next_line(c, "error", NULL);
    CHECK_THAT(line && same(line->words[1], kind), "%s: %s error: %s", NAME(c), kind, message);
    for (size_t k = 2; k < line->count; k++)
        CHECK_THAT(strstr(message, line->words[k]), "%s: no '%s' in: %s", NAME(c), line->words[k],
                   message);
}

void run_cases(const char *path, void (*run)(const Case *)) {
    static char text[1 << 18];
    static Case c;
    FILE *file = fopen(path, "r");
    CHECK_THAT(file, "cannot read %s", path);
    CHECK(fread(text, 1, sizeof text - 1, file) < sizeof text - 1);
    fclose(file);

    size_t cases = 0;
    char *rest;
    for (char *row = strtok_r(text, "\n", &rest); row; row = strtok_r(NULL, "\n", &rest)) {
        if (row[0] == '#') continue;
        CHECK(c.count < MAX_LINES);
        Line *line = &c.lines[c.count++];
        line->count = 0;
        for (char *word = strtok(row, " "); word; word = strtok(NULL, " ")) {
            CHECK(line->count < MAX_WORDS);
            line->numbers[line->count] = strtod(word, NULL);
            line->words[line->count++] = word;
        }
        if (same(line->words[0], "end")) {
            run(&c);
            c.count = 0;
            cases++;
        }
    }
    CHECK(cases > 0 && c.count == 0);
}
