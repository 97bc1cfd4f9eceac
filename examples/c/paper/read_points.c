/* The rules here are those of read_points.m. */

#include <errno.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "experiment.h"
#include "points.h"

#define PADDING " \t\"'"
#define BYTE_ORDER_MARKS "\xEF\xBB\xBF\xFE\xFF"

/* The file with \n as its line end. Numbers are ASCII, so dropping the byte-order mark and the zero
 * bytes is all that UTF-16 needs. */
static char *read_text(const char *path) {
    FILE *file = fopen(path, "rb");
    if (!file) die("cannot read %s: %s", path, strerror(errno));
    char *text = NULL;
    size_t length = 0, room = 0;
    for (int c = 0, previous = 0; c != EOF;) {
        if (length == room && !(text = realloc(text, room = 2 * room + 4096))) die("out of memory");
        if ((c = getc(file)) == 0) continue;
        if (length == 0 && c != EOF && strchr(BYTE_ORDER_MARKS, c)) continue;
        if (c != '\n' || previous != '\r')
            text[length++] = c == EOF ? 0 : c == '\r' ? '\n' : (char)c;
        previous = c;
    }
    if (ferror(file)) die("cannot read %s: %s", path, strerror(errno));
    fclose(file);
    return text;
}

/* Ends `*rest` at the first `separator`, and moves it past that, or to NULL. */
static char *cut(char **rest, char separator) {
    char *start = *rest, *end = strchr(start, separator);
    if (end) *end++ = '\0';
    *rest = end;
    return start;
}

static char *trim(char *text, const char *leading, const char *trailing) {
    text += strspn(text, leading);
    for (size_t k = strlen(text); k > 0 && strchr(trailing, text[k - 1]); k--) text[k - 1] = '\0';
    return text;
}

static char separator_of(const char *line) {
    for (const char *candidate = ";\t|,"; *candidate; candidate++)
        if (strchr(line, *candidate)) return *candidate;
    return ' ';
}

/* NaN unless the field is a finite decimal number. Its decimal mark may be a comma. */
static double to_number(const char *field) {
    char copy[64], *end;
    size_t length = strlen(field);
    if (length == 0 || length >= sizeof copy || field[strspn(field, "0123456789+-.,eE")])
        return NAN;
    for (size_t k = 0; k <= length; k++) copy[k] = field[k] == ',' ? '.' : field[k];
    double number = strtod(copy, &end);
    return *end == '\0' && isfinite(number) ? number : NAN;
}

/* Returns the number of fields, and the position of the first that is no number, or 0. */
static size_t read_line(char *line, char separator, double *row, size_t *bad, const char **text) {
    size_t count = 0;
    for (*bad = 0; line;) {
        const char *field = trim(cut(&line, separator), PADDING, PADDING);
        if (separator == ' ' && !*field) continue;
        row[count] = to_number(field);
        if (isnan(row[count++]) && !*bad) *bad = count, *text = field;
    }
    return count;
}

/* A title or a header is mostly words, or counts the columns from 0 as pandas does. */
static bool is_header(const double *row, size_t count) {
    size_t words = 0;
    bool counts = count > 2;
    for (size_t j = 0; j < count; j++) {
        words += isnan(row[j]) != 0;
        counts = counts && row[j] == (double)j;
    }
    return (isnan(row[0]) && 2 * words > count) || counts;
}

/* Finds the first three different values of a column, and returns how many there are. */
static size_t distinct(const points *set, size_t column, double found[3]) {
    size_t count = 0;
    for (size_t i = 0; i < set->rows && count < 3; i++) {
        double value = set->values[i * set->cols + column];
        if (count == 0 || (value != found[0] && value != found[count - 1])) found[count++] = value;
    }
    return count;
}

static bool numbers_the_rows(const points *set) {
    bool counts = set->rows > 2 && (set->values[0] == 0 || set->values[0] == 1);
    for (size_t i = 0; counts && i < set->rows; i++)
        counts = set->values[i * set->cols] == set->values[0] + (double)i;
    return counts;
}

/* Moves the labels to the first column, as -1 and 1. */
static void set_signs(const points *set, const char *path) {
    double found[3], last[3];
    size_t count = distinct(set, 0, found), column = count == 2 ? 0 : set->cols - 1;
    if (count == 1) die("%s: the first column has only the value %g", path, found[0]);
    if (numbers_the_rows(set)) die("%s: the first column numbers the rows; remove it", path);
    if (distinct(set, column, last) != 2)
        die("%s: the first or the last column must hold two labels; the first has %g, %g and %g",
            path, found[0], found[1], found[2]);
    for (size_t i = 0; i < set->rows; i++) {
        double *row = set->values + i * set->cols, label = row[column];
        memmove(row + 1, row, column * sizeof *row);
        row[0] = label == fmax(last[0], last[1]) ? 1 : -1;
    }
}

points read_points(const char *path) {
    char *text = read_text(path), *rest = text, separator = ',';
    points set = {0, 0, new_array(strlen(text) + 1)};
    bool has_comma = false, has_point = false;
    for (size_t number = 1; rest; number++) {
        char *line = trim(cut(&rest, '\n'), " \"", PADDING ",;|\x1a");
        if (!*line || *line == '#') continue;
        if (set.rows == 0) separator = separator_of(line);
        bool comma = separator != ',' && strchr(line, ','), point = strchr(line, '.');
        double *row = set.values + set.rows * set.cols;
        const char *field = NULL;
        size_t bad, count = read_line(line, separator, row, &bad, &field);
        if (set.rows == 0 && is_header(row, count)) continue;
        if (bad) die("%s, line %zu: field %zu is '%.40s', not a number", path, number, bad, field);
        if (set.rows++ == 0) set.cols = count;
        if (count != set.cols)
            die("%s, line %zu: %zu fields, but the first point has %zu", path, number, count,
                set.cols);
        has_comma |= comma, has_point |= point;
        if (has_comma && has_point)
            die("%s, line %zu: numbers have both ',' and '.'; keep one decimal mark", path, number);
    }
    free(text);
    if (set.cols < 2) die("%s has no lines of a label and features", path);
    set_signs(&set, path);
    return set;
}
