/* usage: linked METHOD...
 * Checks the answer of whichever library it is linked with. */

#include "answer.h"

int main(int argc, char **argv) {
    CHECK(argc > 1);
    for (int k = 1; k < argc; k++) check_answer(argv[k]);
    return 0;
}
