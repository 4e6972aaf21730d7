#include "toy.h"

#include <stdlib.h>
#include <string.h>

toy_state toy;

static size_t bound(size_t size) {
    return size;
}

static sheaf_status decode(sheaf_call *call) {
    if (!call->scratch) {
        call->scratch = must_alloc(1);
        toy.live_scratch++;
    }
    if (!call->in || !call->out || call->in_size != call->out_size)
        return SHEAF_CORRUPT;
    uint8_t key = call->dictionary ? *(const uint8_t *)call->dictionary : 0;
    for (size_t i = 0; i < call->in_size; i++)
        call->out[i] = call->in[i] ^ key;
    return SHEAF_OK;
}

static sheaf_status encode(sheaf_call *call) {
    sheaf_status status = decode(call);
    call->out_size += call->options[TOY_MODE] == TOY_OVERRUN;
    call->cause = "told to fail";
    return call->options[TOY_MODE] == TOY_FAIL ? SHEAF_UNSUPPORTED : status;
}

static const char *check_options(const int32_t *options) {
    return options[TOY_LEVEL] == 9 && options[TOY_RATE] == 0 ? "level 9 needs a rate" : NULL;
}

static void free_scratch(void *scratch) {
    toy.live_scratch--;
    free(scratch);
}

static sheaf_status train(sheaf_training *training) {
    toy.training = *training;
    training->body = must_alloc(1);
    training->body[0] = training->sample.data[0];
    training->body_size = 1;
    return SHEAF_OK;
}

static sheaf_status take_key(sheaf_preparation *preparation, const uint8_t *key, size_t size) {
    toy.preparation = *preparation;
    preparation->cause = "the key is not one byte above zero";
    if (size != 1 || !*key)
        return SHEAF_CORRUPT;
    preparation->prepared = memcpy(must_alloc(1), key, 1);
    toy.live_prepared++;
    return SHEAF_OK;
}

static sheaf_status prepare(sheaf_preparation *preparation) {
    toy.prepares++;
    return take_key(preparation, preparation->body, preparation->body_size);
}

static sheaf_status adopt(sheaf_preparation *preparation) {
    toy.adopts++;
    return take_key(preparation, preparation->tables, preparation->tables_size);
}

static void free_prepared(void *prepared) {
    toy.live_prepared--;
    free(prepared);
}

static const uint8_t *tables(const void *prepared, size_t *size) {
    *size = 1;
    return prepared;
}

static const sheaf_option options[] = {
    [TOY_LEVEL] = {"level", "", (const char *const[]){"auto", NULL}, 1, 9, 0, 3},
    [TOY_RATE] = {"rate", "", NULL, 0, 2500, 3, 1250},
    [TOY_MODE] = {"mode", "", (const char *const[]){"plain", "fail", "overrun", NULL}, 0, 0, 0,
                  TOY_PLAIN},
};

const sheaf_codec toy_codec = {
    .struct_size = sizeof(sheaf_codec),
    .id = TOY_ID,
    .name = "toy",
    .options = options,
    .option_count = sizeof options / sizeof *options,
    .bound = bound,
    .encode = encode,
    .decode = decode,
    .check_options = check_options,
    .free_scratch = free_scratch,
    .train = train,
    .prepare = prepare,
    .free_prepared = free_prepared,
    .tables = tables,
    .adopt = adopt,
};

int toy_set_up(void **state) {
    (void)state;
    toy = (toy_state){.registry = sheaf_registry_new()};
    return (int)sheaf_registry_add(toy.registry, &toy_codec, NULL);
}

int toy_tear_down(void **state) {
    (void)state;
    sheaf_registry_free(toy.registry);
    return toy.live_prepared || toy.live_scratch ? -1 : 0;
}

sheaf_method toy_method(const char *text) {
    sheaf_error error;
    sheaf_method method;
    assert_ok(sheaf_method_parse(toy.registry, text, &method, &error));
    return method;
}

sheaf_dictionary *toy_dictionary(uint8_t key) {
    sheaf_error error;
    sheaf_method method = toy_method("toy");
    sheaf_sample sample = {&key, 1, &(size_t){1}, 1, 0};
    sheaf_dictionary *dictionary;
    assert_ok(sheaf_dictionary_train(toy.registry, &method, &sample, NULL, &dictionary, &error));
    return dictionary;
}
