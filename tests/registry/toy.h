/* A codec that keeps the whole contract with next to no coding, and tells what it was asked. */
#ifndef SHEAF_TEST_TOY_H
#define SHEAF_TEST_TOY_H

#include <stdatomic.h>

#include "support.h"

#define TOY_ID 70000U
enum { TOY_LEVEL, TOY_RATE, TOY_MODE };
enum { TOY_PLAIN = SHEAF_WORD(0), TOY_FAIL = SHEAF_WORD(1), TOY_OVERRUN = SHEAF_WORD(2) };

/* A dictionary's body is the first byte of its sample. Coding is XOR with that byte. */
extern const sheaf_codec toy_codec;

typedef struct toy_state {
    sheaf_registry *registry; /* holds the toy alone */
    atomic_int prepares, adopts, live_prepared, live_scratch;
    sheaf_training training;
    sheaf_preparation preparation;
} toy_state;
extern toy_state toy;

int toy_set_up(void **state);
int toy_tear_down(void **state); /* fails if anything that the toy made is still alive */
#define TOY_TEST(name) cmocka_unit_test_setup_teardown(name, toy_set_up, toy_tear_down)

sheaf_method toy_method(const char *text);
sheaf_dictionary *toy_dictionary(uint8_t key);

#endif
