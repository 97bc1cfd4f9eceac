/* Reads tests/cases/cases.txt and judges outcomes, for the C runner and the C++ runner. */

#ifndef CASE_LIST_H
#define CASE_LIST_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

enum { MAX_WORDS = 128, MAX_LINES = 32 };

typedef struct {
    size_t count;
    const char *words[MAX_WORDS];
    double numbers[MAX_WORDS];
} Line;

/* The first line is "case NAME VERB". */
typedef struct {
    size_t count;
    Line lines[MAX_LINES];
} Case;

/* `values` is NULL and the sizes are 0 for an array that the case lacks. */
typedef struct {
    size_t rows, cols, len;
    const double *values;
    int is_sparse;
    size_t nnz;
    int32_t starts[MAX_WORDS], indices[MAX_WORDS];
    double nonzeros[MAX_WORDS];
} CaseArray;

int same(const char *a, const char *b);
int is_number(const char *word);
int is_matrix_parameter(const char *name);

/* The next line with this keyword after `after`, which is NULL for the first. */
const Line *next_line(const Case *c, const char *keyword, const Line *after);
#define EACH_LINE(line, c, keyword) for (const Line *line = NULL; (line = next_line(c, keyword, line));)

CaseArray case_array(const Case *c, const char *name);

void judge_status(const Case *c, const char *status);
void judge_field(const Case *c, const Line *expect, const double *values, size_t len);
void judge_error(const Case *c, const char *kind, const char *message);

/* Calls `run` on every case of the file. */
void run_cases(const char *path, void (*run)(const Case *));

#ifdef __cplusplus
}
#endif

#endif
