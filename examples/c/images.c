#define _POSIX_C_SOURCE 200809L

#include "images.h"

#include <ctype.h>
#include <dirent.h>
#include <errno.h>
#include <math.h>
#include <stb/stb_image.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>
#include <sys/stat.h>

typedef struct {
    size_t width, height;
    int netpbm;     /* the digit after the P of a PGM or PPM file; 0 for the formats of stb_image */
    size_t largest; /* the sample value of white in such a file */
} header;

typedef enum { IMAGE, DAMAGED, UTF16, NO_IMAGE } content;

static bool fail(images *stack, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(stack->error, sizeof stack->error, format, arguments);
    va_end(arguments);
    return false;
}

/* The weights of ITU-R BT.601, as whole numbers so that a grey pixel keeps its exact level. */
static double grey(size_t red, size_t green, size_t blue, size_t white) {
    return (299.0 * red + 587.0 * green + 114.0 * blue) * 255.0 / (1000.0 * white);
}

/* PGM and PPM are parsed here, because stb_image reads no plain-text files, ignores the value of
 * white, and takes a truncated file for a whole one. */

/* The next character, with a comment read as the end of its line. */
static int netpbm_character(FILE *file) {
    int c = getc(file);
    if (c == '#')
        while (c != '\n' && c != '\r' && c != EOF) c = getc(file);
    return c;
}

/* Reads a decimal number, and returns the one character that ends it or 0 on failure. */
static int netpbm_number(FILE *file, size_t *value) {
    int c = netpbm_character(file);
    while (isspace(c)) c = netpbm_character(file);
    if (!isdigit(c)) return 0;
    for (*value = 0; isdigit(c) && *value < 1 << 24; c = netpbm_character(file))
        *value = 10 * *value + (size_t)(c - '0');
    return isspace(c) || c == EOF ? c : 0;
}

static size_t netpbm_channels(const header *image) { return image->netpbm % 3 == 0 ? 3 : 1; }

static size_t netpbm_row_bytes(const header *image) {
    return image->width * netpbm_channels(image) * (image->largest > 255 ? 2 : 1);
}

static bool netpbm_header(FILE *file, header *image) {
    if (!netpbm_number(file, &image->width) || !netpbm_number(file, &image->height)) return false;
    int end = netpbm_number(file, &image->largest);
    if (!end || !image->width || !image->height || !image->largest || image->largest > 65535)
        return false;
    struct stat status;
    if (fstat(fileno(file), &status) != 0) return false;
    size_t left = (size_t)(status.st_size - ftello(file));
    if (image->netpbm <= 3) return left >= image->width * image->height;
    size_t needed = netpbm_row_bytes(image) * image->height;
    /* After CR LF, only the file's length tells whether the LF is the first pixel. */
    if (end == '\r' && left > needed && (end = getc(file)) != '\n') ungetc(end, file);
    return left >= needed;
}

static bool netpbm_sample(FILE *file, const header *image, size_t *value) {
    if (image->netpbm <= 3) return netpbm_number(file, value) && *value <= image->largest;
    int high = image->largest > 255 ? getc_unlocked(file) : 0, low = getc_unlocked(file);
    *value = 256 * (size_t)high + (size_t)low;
    return low != EOF && *value <= image->largest;
}

static bool netpbm_rows(FILE *file, const header *image, size_t first, size_t rows, double *out) {
    size_t channels = netpbm_channels(image), sample[3];
    if (image->netpbm > 3) {
        if (fseeko(file, (off_t)(first * netpbm_row_bytes(image)), SEEK_CUR) != 0) return false;
    } else {
        for (size_t k = 0; k < first * image->width * channels; k++)
            if (!netpbm_sample(file, image, sample)) return false;
    }
    for (size_t k = 0; k < rows * image->width; k++) {
        for (size_t channel = 0; channel < channels; channel++)
            if (!netpbm_sample(file, image, &sample[channel])) return false;
        out[k] = grey(sample[0], sample[channels / 2], sample[channels - 1], image->largest);
    }
    return true;
}

static bool stb_rows(FILE *file, const header *image, size_t first, size_t rows, double *out) {
    int width, height, channels;
    stbi_us *pixels = stbi_load_from_file_16(file, &width, &height, &channels, 3);
    bool whole = pixels && (size_t)width == image->width && (size_t)height == image->height;
    for (size_t k = 0; whole && k < rows * image->width; k++) {
        const stbi_us *pixel = pixels + 3 * (first * image->width + k);
        out[k] = grey(pixel[0], pixel[1], pixel[2], UINT16_MAX);
    }
    stbi_image_free(pixels);
    return whole;
}

/* stb_image fills the missing rows of a truncated BMP with black, but the file states its length. */
static bool bmp_is_whole(FILE *file, const unsigned char *start) {
    struct stat status;
    off_t stated = start[2] | start[3] << 8 | start[4] << 16 | (off_t)start[5] << 24;
    return fstat(fileno(file), &status) == 0 && status.st_size >= stated;
}

/* Leaves `file` where the pixels are to be read from. */
static content read_header(FILE *file, header *image) {
    unsigned char start[6] = {0};
    *image = (header){0};
    if (fread(start, 1, sizeof start, file) < 2) return DAMAGED;
    /* This is what PowerShell's > makes of a program's output. */
    if (memcmp(start, "\xFF\xFEP", 4) == 0) return UTF16;
    /* Editors put a byte-order mark before a plain-text file. */
    const unsigned char *magic = start + (memcmp(start, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0);
    if (magic[0] == 'P' && memchr("2356", magic[1], 4)) {
        image->netpbm = magic[1] - '0';
        fseeko(file, magic + 2 - start, SEEK_SET);
        return netpbm_header(file, image) ? IMAGE : DAMAGED;
    }
    bool bmp = memcmp(start, "BM", 2) == 0;
    if (!bmp && memcmp(start, "\x89PNG", 4) != 0 && memcmp(start, "\xFF\xD8", 2) != 0)
        return NO_IMAGE;
    int width, height, channels;
    rewind(file);
    if (!stbi_info_from_file(file, &width, &height, &channels) || width <= 0 || height == 0)
        return DAMAGED;
    image->width = (size_t)width;
    image->height = (size_t)llabs(height); /* negative in a BMP that is stored top down */
    return !bmp || bmp_is_whole(file, start) ? IMAGE : DAMAGED;
}

static bool named_as_image(const char *path) {
    static const char *const endings[] = {".pgm", ".ppm", ".pnm", ".png", ".jpg", ".jpeg", ".bmp"};
    const char *ending = strrchr(path, '.');
    for (size_t k = 0; ending && k < sizeof endings / sizeof *endings; k++)
        if (strcasecmp(ending, endings[k]) == 0) return true;
    return false;
}

static bool fail_damaged(images *stack, const char *path) {
    return fail(stack, "%s is truncated, damaged or of a kind that cannot be read", path);
}

/* Adds the file to the stack if it is an image, and its header to `headers`. */
static bool consider(images *stack, const char *path, header *headers, FILE *notes) {
    struct stat status;
    content kind = NO_IMAGE;
    /* Only a regular file is opened, since a pipe would block. */
    bool found = stat(path, &status) == 0;
    FILE *file = found && S_ISREG(status.st_mode) ? fopen(path, "rb") : NULL;
    if (file) {
        kind = read_header(file, &headers[stack->count]);
        fclose(file);
    } else if ((!found || S_ISREG(status.st_mode)) && named_as_image(path)) {
        return fail(stack, "cannot read %s: %s", path, strerror(errno));
    }
    if (kind == DAMAGED && named_as_image(path)) return fail_damaged(stack, path);
    if (kind == UTF16 && named_as_image(path))
        return fail(stack, "%s is UTF-16 text, which PGM and PPM forbid; save it as ASCII", path);
    if (kind == IMAGE)
        return (stack->paths[stack->count++] = strdup(path)) || fail(stack, "out of memory");
    if (notes) fprintf(notes, "skipping %s: not a PGM, PPM, PNG, JPEG or BMP image\n", path);
    return true;
}

static bool same_size(const header *a, const header *b) {
    return a->width == b->width && a->height == b->height;
}

/* Takes the size of the majority (Boyer and Moore's vote), so that the odd image is the one named
 * even when it comes first. */
static bool agree_on_size(images *stack, const header *headers) {
    size_t usual = 0, lead = 0;
    for (size_t k = 0; k < stack->count; k++) {
        if (lead == 0) usual = k;
        lead = same_size(&headers[k], &headers[usual]) ? lead + 1 : lead - 1;
    }
    stack->width = headers[usual].width;
    stack->height = headers[usual].height;
    for (size_t k = 0; k < stack->count; k++)
        if (!same_size(&headers[k], &headers[usual]))
            return fail(stack, "%s is %zu x %zu pixels, but %s is %zu x %zu; all must have one size",
                        stack->paths[k], headers[k].width, headers[k].height, stack->paths[usual],
                        stack->width, stack->height);
    return true;
}

static int is_visible(const struct dirent *entry) { return entry->d_name[0] != '.'; }

/* By bytes, so that the order does not depend on the locale. */
static int by_name(const struct dirent **a, const struct dirent **b) {
    return strcmp((*a)->d_name, (*b)->d_name);
}

bool images_open(images *stack, const char *folder, FILE *notes) {
    if (!folder) {
        *stack = (images){.width = 160, .height = 120, .count = 60};
        return true;
    }
    *stack = (images){0};
    struct dirent **entries;
    int total = scandir(folder, &entries, is_visible, by_name);
    if (total < 0) return fail(stack, "cannot read the folder %s: %s", folder, strerror(errno));

    size_t length = strlen(folder), room = length + sizeof entries[0]->d_name + 1;
    const char *slash = folder[length - 1] == '/' ? "" : "/";
    char *path = malloc(room);
    header *headers = calloc((size_t)total + 1, sizeof *headers);
    stack->paths = calloc((size_t)total + 1, sizeof *stack->paths);
    bool ok = (path && headers && stack->paths) || fail(stack, "out of memory");
    for (int k = 0; k < total; k++) {
        if (ok) snprintf(path, room, "%s%s%s", folder, slash, entries[k]->d_name);
        ok = ok && consider(stack, path, headers, notes);
        free(entries[k]);
    }
    ok = ok && (stack->count > 0 || fail(stack, "the folder %s holds no images", folder));
    ok = ok && agree_on_size(stack, headers);
    free(entries);
    free(headers);
    free(path);
    return ok;
}

/* Three fixed layers, each with its own light, make a background of rank 3. Two walkers and a ball
 * cross it and hide a few percent of each frame. */
static double scene(double x, double y, double time) {
    double roof = 22 + 12 * fmod(floor(x / 32) * 2, 3);
    bool sky = y < roof, street = y >= 84;
    bool window = !sky && y < 76 && fmod(x, 16) >= 5 && fmod(x, 16) < 11 &&
                  fmod(y - roof, 14) >= 5 && fmod(y - roof, 14) < 12;
    bool stripe = y >= 101 && y < 104 && fmod(x, 24) < 14;
    double wall = 105 + 14 * fmod(floor(x / 32), 3);
    double daylight = sky ? 215 - y : stripe ? 200 : street ? 85 : window ? 45 : wall;
    double sun = sky ? 0 : 35 * (x / 160 - 0.5) * sin(9 * time);
    double background = daylight * (0.85 + 0.2 * cos(5 * time)) + sun + (window ? 150 * time : 0);

    double walkers[][3] = {{-8 + 176 * time, 88, 15}, {168 - 176 * time, 100, 240}};
    for (size_t k = 0; k < 2; k++) {
        double across = x - walkers[k][0], down = y - walkers[k][1];
        if (hypot(across / 5, down / 13) < 1 || hypot(across, down + 17) < 4) return walkers[k][2];
    }
    return hypot(x - 10 - 140 * time, y - 75 + 60 * fabs(sin(8 * time))) < 5 ? 255 : background;
}

static bool read_one(images *stack, size_t index, size_t first, size_t rows, double *out) {
    if (!stack->paths) {
        double time = (double)index / (double)(stack->count - 1);
        for (size_t y = first; y < first + rows; y++)
            for (size_t x = 0; x < stack->width; x++) *out++ = scene((double)x, (double)y, time);
        return true;
    }
    const char *path = stack->paths[index];
    FILE *file = fopen(path, "rb");
    if (!file) return fail(stack, "cannot read %s: %s", path, strerror(errno));
    header image;
    bool ok = read_header(file, &image) == IMAGE && image.width == stack->width &&
              image.height == stack->height &&
              (image.netpbm ? netpbm_rows : stb_rows)(file, &image, first, rows, out);
    fclose(file);
    return ok || fail_damaged(stack, path);
}

double *images_read(images *stack, size_t first, size_t rows) {
    if (first > stack->height || rows > stack->height - first) {
        fail(stack, "cannot read %zu rows from row %zu of %zu", rows, first, stack->height);
        return NULL;
    }
    size_t pixels = rows * stack->width;
    /* One more, so that an empty share is not mistaken for a failure. */
    double *matrix = calloc(pixels + 1, stack->count * sizeof *matrix);
    bool ok = matrix || fail(stack, "%zu images of %zu pixels need %.1f GB, which is not available",
                             stack->count, pixels, 8e-9 * (double)pixels * (double)stack->count);
    for (size_t k = 0; ok && rows > 0 && k < stack->count; k++)
        ok = read_one(stack, k, first, rows, matrix + k * pixels);
    if (ok) return matrix;
    free(matrix);
    return NULL;
}

void images_close(images *stack) {
    for (size_t k = 0; stack->paths && k < stack->count; k++) free(stack->paths[k]);
    free(stack->paths);
    stack->paths = NULL;
    stack->count = 0;
}
