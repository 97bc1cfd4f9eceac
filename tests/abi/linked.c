/* Checks the answer of whichever library it is linked with. */

#include "answer.h"

int main(void) {
    check_answer("auto");
    check_answer("pd-ralm");
    return 0;
}
