/* Times robust PCA from C. Like each timer here, it solves once for every byte of its input, and
 * answers with a line of seconds, steps and objective.
 *
 * Usage: timer FOLDER FILE. It first writes the folder's images to FILE as raw doubles, for the other
 * timers, and prints the numbers of rows and columns. */

#define _POSIX_C_SOURCE 200809L

#include <ralm.h>
#include <stdlib.h>
#include <time.h>

#include "images.h"

static void require(bool holds, const char *cause) {
    if (holds) return;
    fprintf(stderr, "timer: %s\n", cause);
    exit(1);
}

static void check(int code) { require(code == RALM_OK, ralm_last_error()); }

static double now(void) {
    struct timespec time;
    clock_gettime(CLOCK_MONOTONIC, &time);
    return (double)time.tv_sec + 1e-9 * (double)time.tv_nsec;
}

static void time_solve(const double *d, size_t rows, size_t cols) {
    ralm_solver *solver;
    ralm_result *result;
    double start = now();
    check(ralm_rpca_new(d, rows * cols, rows, cols, rows, RALM_COLUMN_MAJOR, &solver));
    check(ralm_solve(solver, NULL, &result));
    ralm_solver_free(solver);
    double seconds = now() - start, steps, objective;
    check(ralm_result_number(result, "iterations", &steps));
    check(ralm_result_number(result, "objective", &objective));
    ralm_result_free(result);
    printf("%.6f %.0f %.17g\n", seconds, steps, objective);
}

int main(int argc, char **argv) {
    require(argc == 3, "give a folder of images and a file to write");
    setvbuf(stdout, NULL, _IOLBF, 0);
    images stack;
    require(images_open(&stack, argv[1], NULL), stack.error);
    size_t rows = stack.width * stack.height, cols = stack.count;
    double *d = images_read(&stack, 0, stack.height);
    require(d != NULL, stack.error);
    images_close(&stack);

    FILE *file = fopen(argv[2], "wb");
    require(file && fwrite(d, sizeof *d, rows * cols, file) == rows * cols && fclose(file) == 0,
            "cannot write the matrix");
    printf("%zu %zu\n", rows, cols);
    while (getchar() != EOF) time_solve(d, rows, cols);
    free(d);
    return 0;
}
