/* Robust PCA of a folder of images: what they share goes to L, and what is rare in them to S. */

#define _POSIX_C_SOURCE 200809L

#include <errno.h>
#include <math.h>
#include <ralm.h>
#include <signal.h>
#include <stb/stb_easy_font.h>
#include <stb/stb_image_write.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "images.h"

static const char USAGE[] =
    "usage: rpca_images [-o picture.png] [-s option=value]... [folder]\n"
    "Splits the folder's images, or a generated scene, into low-rank and sparse parts.\n"
    "  -o  where to write the picture (default rpca.png)\n"
    "  -s  sets an option of the solver, as in -s tol=1e-4\n";

enum { SHOWN = 8, ACROSS = 2, PARTS = 3, MARGIN = 4, TITLE = 16, NARROWEST = 64 };

static volatile sig_atomic_t interrupted;

static void note_interrupt(int number) {
    (void)number;
    interrupted = 1;
}

static int is_interrupted(void *user) {
    (void)user;
    return interrupted;
}

static int print_line(void *stream, const char *line) {
    fprintf(stream, "%s\n", line);
    fflush(stream);
    return 0;
}

static bool complain(const char *message) {
    fprintf(stderr, "rpca_images: %s\n", message);
    return false;
}

static bool succeeded(int code) { return code == RALM_OK || complain(ralm_last_error()); }

/* The font describes its strokes as rectangles, of four corners each. */
static void draw_text(unsigned char *corner, size_t stride, char *text) {
    struct { float x, y, z, colour; } strokes[256][4];
    int count = stb_easy_font_print(0, 0, text, NULL, strokes, sizeof strokes);
    for (int k = 0; k < count; k++)
        for (size_t y = (size_t)strokes[k][0].y; y < (size_t)strokes[k][2].y; y++)
            for (size_t x = (size_t)strokes[k][0].x; x < (size_t)strokes[k][2].x; x++)
                corner[y * stride + x] = 0;
}

static void draw_image(unsigned char *corner, size_t stride, const images *stack,
                       const double *pixels, double zero) {
    for (size_t y = 0; y < stack->height; y++)
        for (size_t x = 0; x < stack->width; x++)
            corner[y * stride + x] = (unsigned char)lround(fmin(fmax(zero + *pixels++, 0), 255));
}

static void append(void *file, void *bytes, int count) { fwrite(bytes, 1, (size_t)count, file); }

/* stb_image_write's own file output does not notice a full disk. */
static bool write_png(const char *path, const unsigned char *sheet, size_t width, size_t height) {
    FILE *file = fopen(path, "wb");
    bool ok = file && stbi_write_png_to_func(append, file, (int)width, (int)height, 1, sheet, 0) &&
              !ferror(file);
    if (file && fclose(file) != 0) ok = false;
    if (!ok) fprintf(stderr, "rpca_images: cannot write %s: %s\n", path, strerror(errno));
    return ok;
}

/* Evenly spaced images, each beside its two parts. S has both signs, so its zero is mid-grey. */
static bool write_picture(const char *path, const images *stack, const double *const parts[PARTS]) {
    static char titles[PARTS][16] = {"original", "low rank L", "sparse S"};
    size_t shown = stack->count < SHOWN ? stack->count : SHOWN, across = shown > 1 ? ACROSS : 1;
    size_t step_x = (stack->width > NARROWEST ? stack->width : NARROWEST) + MARGIN;
    size_t step_y = stack->height + MARGIN, group = PARTS * step_x + 3 * MARGIN;
    size_t width = across * group - 2 * MARGIN;
    size_t height = TITLE + (shown + across - 1) / across * step_y;
    unsigned char *sheet = width * height < 1 << 30 ? malloc(width * height) : NULL;
    if (!sheet) return complain("the picture is too large");
    memset(sheet, 255, width * height);
    for (size_t k = 0; k < shown; k++) {
        size_t index = (2 * k + 1) * stack->count / (2 * shown);
        for (size_t part = 0; part < PARTS; part++) {
            unsigned char *top = sheet + MARGIN + k % across * group + part * step_x;
            if (k < across) draw_text(top + MARGIN * width, width, titles[part]);
            draw_image(top + (TITLE + k / across * step_y) * width, width, stack,
                       parts[part] + index * stack->width * stack->height, part == 2 ? 128 : 0);
        }
    }
    bool ok = write_png(path, sheet, width, height);
    free(sheet);
    return ok;
}

/* Prints the figures and draws the picture, also after a limit or Ctrl-C. True if it was solved. */
static bool report(const ralm_result *result, const images *stack, const double *data,
                   const char *picture) {
    const char *status;
    const double *parts[PARTS] = {data};
    double rank, objective, gap;
    size_t rows, cols;
    if (!succeeded(ralm_result_text(result, "status", &status)) ||
        !succeeded(ralm_result_number(result, "rank", &rank)) ||
        !succeeded(ralm_result_number(result, "objective", &objective)) ||
        !succeeded(ralm_result_number(result, "gap", &gap)) ||
        !succeeded(ralm_result_array(result, "L", &parts[1], &rows, &cols)) ||
        !succeeded(ralm_result_array(result, "S", &parts[2], &rows, &cols)))
        return false;
    printf("status     %s\nrank       %.0f\nobjective  %.10g\ngap        %.2e\n", status, rank,
           objective, gap);
    if (!write_picture(picture, stack, parts)) return false;
    printf("picture    %s\n", picture);
    return strcmp(status, "solved") == 0;
}

static bool decompose(const char *folder, const char *picture, const ralm_options *options) {
    images stack;
    ralm_solver *solver = NULL;
    ralm_result *result = NULL;
    double *data = images_open(&stack, folder, stderr) ? images_read(&stack, 0, stack.height) : NULL;
    bool ok = data || complain(stack.error);
    if (ok) {
        size_t pixels = stack.width * stack.height;
        printf("%zu images of %zu x %zu pixels from %s\n", stack.count, stack.width, stack.height,
               folder ? folder : "a generated scene");
        /* The library sets no signal handler; it asks is_interrupted. */
        signal(SIGINT, note_interrupt);
        ok = succeeded(ralm_rpca_new(data, pixels * stack.count, pixels, stack.count, pixels,
                                     RALM_COLUMN_MAJOR, &solver)) &&
             succeeded(ralm_solve(solver, options, &result)) &&
             report(result, &stack, data, picture);
    }
    ralm_result_free(result);
    ralm_solver_free(solver);
    free(data);
    images_close(&stack);
    return ok;
}

static bool set_option(ralm_options *options, char *setting) {
    char *equals = strchr(setting, '=');
    if (!equals) return complain("-s takes option=value, as in -s tol=1e-4");
    *equals = '\0';
    return succeeded(ralm_options_set_text(options, setting, equals + 1));
}

int main(int argc, char **argv) {
    const char *picture = "rpca.png";
    ralm_options *options = NULL;
    bool ok = succeeded(ralm_options_new(&options)) &&
              succeeded(ralm_options_set_number(options, "verbose", 1)) &&
              succeeded(ralm_options_set_log(options, print_line, stdout)) &&
              succeeded(ralm_options_set_interrupt(options, is_interrupted, NULL));
    int flag = -1;
    while (ok && ((flag = getopt(argc, argv, "ho:s:")) == 'o' || flag == 's')) {
        if (flag == 'o') picture = optarg;
        else ok = set_option(options, optarg);
    }
    if (ok && (flag != -1 || argc > optind + 1)) {
        ok = flag == 'h';
        fputs(USAGE, ok ? stdout : stderr);
    } else if (ok) {
        ok = decompose(argv[optind], picture, options);
    }
    ralm_options_free(options);
    return ok ? EXIT_SUCCESS : EXIT_FAILURE;
}
