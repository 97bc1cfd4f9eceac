/* A stack of grey images of one size, from a folder or generated, as the columns of a matrix. */

#ifndef IMAGES_H
#define IMAGES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

typedef struct {
    size_t width, height, count;
    char **paths;     /* in file-name order; NULL for the generated scene */
    char error[1024]; /* why the last call returned false */
} images;

/* Finds the images of `folder` by their content (PGM, PPM, PNG, JPEG, BMP) and reads their sizes.
 * Hidden files are ignored; other files that are no images are reported to `notes`, unless that is
 * NULL. A NULL `folder` gives a generated scene: a street in changing light, with moving figures.
 * Call images_close afterwards, even on failure. */
bool images_open(images *stack, const char *folder, FILE *notes);

/* Reads `rows` pixel rows of every image, starting at row `first`, as grey levels from 0 to 255.
 * Returns a column-major (rows * width) x count matrix for the caller to free, or NULL on failure.
 * A column holds one image's pixels row by row. At most one whole image is held besides. */
double *images_read(images *stack, size_t first, size_t rows);

void images_close(images *stack);

#endif
