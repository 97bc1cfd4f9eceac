/* print_rows FIRST ROWS [FOLDER] prints what the examples' image reader gives, an image a line. */

#include <stdlib.h>

#include "images.h"

int main(int argc, char **argv) {
    if (argc < 3) return EXIT_FAILURE;
    size_t first = strtoul(argv[1], NULL, 10), rows = strtoul(argv[2], NULL, 10);
    images stack;
    double *matrix = images_open(&stack, argv[3], stderr) ? images_read(&stack, first, rows) : NULL;
    int status = matrix ? EXIT_SUCCESS : EXIT_FAILURE;
    if (!matrix) fprintf(stderr, "%s\n", stack.error);
    size_t pixels = rows * stack.width;
    for (size_t k = 0; matrix && k < pixels * stack.count; k++)
        printf("%.17g%c", matrix[k], (k + 1) % pixels ? ' ' : '\n');
    free(matrix);
    images_close(&stack);
    return status;
}
