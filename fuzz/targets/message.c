/* Single records against a dictionary: hostile messages, and round trips. An input is a byte of
 * flags, a byte that picks the codec, and a message or a text. */
#include <sheaf/message.h>

#include "harness/coding.h"
#include "harness/target.h"
#include "harness/text.h"

enum { COMPRESS = 1, SHORT_BUFFER = 2, NAMES_CODEC = 4, MAX_TEXT = 2 << 10 };

static const sheaf_codec *codec_at(size_t index) {
    const sheaf_codec *codec = sheaf_registry_by_id(kit.registry, (uint32_t)index);
    return codec ? codec : sheaf_registry_at(kit.registry, 0);
}

static void decompress_hostile(sheaf_message_coder *coder, byte_reader in, size_t short_by) {
    fenced message = fence_copy(in.at, bytes_left(&in));
    size_t claimed, got;
    HOSTILE(sheaf_message_record_size(message.data, message.size, &claimed, &kit.error));
    fenced record = fence_new(min_size(claimed - min_size(short_by, claimed), MAX_DECODED));
    memset(record.data, 0, record.size);
    if (HOSTILE(sheaf_message_decompress(coder, message.data, message.size, record.data,
                                         record.size, &got, &kit.error)))
        REQUIRE(got == claimed, "a record does not have the size that its message claims");
    else
        REQUIRE(!record.size ||
                    (!record.data[0] && !memcmp(record.data, record.data + 1, record.size - 1)),
                "a refused message leaves unverified bytes");
    fence_free(record);
    fence_free(message);
}

static void round_trip(sheaf_message_coder *coder, fenced text, bool short_buffer) {
    fenced message = fence_new(short_buffer ? text.size / 2 : text.size + SHEAF_MESSAGE_OVERHEAD);
    fenced back = fence_new(text.size);
    size_t size, got;
    sheaf_status status = sheaf_message_compress(coder, text.data, text.size, message.data,
                                                 message.size, &size, &kit.error);
    if (!(short_buffer && status == SHEAF_OVER_LIMIT) && sound(status, "sheaf_message_compress") &&
        SOUND(sheaf_message_decompress(coder, message.data, size, back.data, back.size, &got,
                                       &kit.error)))
        REQUIRE(same_bytes(text.data, text.size, back.data, got), "a record comes back changed");
    fence_free(message);
    fence_free(back);
    fence_free(text);
}

static void run(const sheaf_codec *unused, byte_reader in) {
    (void)unused;
    unsigned flags = take_byte(&in);
    sheaf_dictionary *dictionary = kit_dictionary(codec_at(take_byte(&in)));
    const char *method = flags & NAMES_CODEC ? codec_at(flags >> 4)->name : NULL;
    sheaf_message_coder *coder;
    sheaf_status status =
        sheaf_message_coder_new(kit.registry, dictionary, method, MEMORY_LIMIT, &coder, &kit.error);
    if (((method || !dictionary) && status == SHEAF_MISUSE) ||
        !sound(status, "sheaf_message_coder_new")) {
        sheaf_message_coder_free(coder);
        return;
    }
    if (flags & COMPRESS)
        round_trip(coder, draw_text(&in, MAX_TEXT), flags & SHORT_BUFFER);
    else
        decompress_hostile(coder, in, flags & SHORT_BUFFER ? 1 : 0);
    sheaf_message_coder_free(coder);
}

static void seed_codec(const sheaf_codec *codec, seed_sink *seeds) {
    sheaf_message_coder *coder;
    SOUND(
        sheaf_message_coder_new(kit.registry, kit_dictionary(codec), NULL, 0, &coder, &kit.error));
    for (size_t i = 0; i < 5; i++) {
        uint8_t message[MAX_TEXT + SHEAF_MESSAGE_OVERHEAD];
        fenced text = seed_text(i, MAX_TEXT);
        size_t size;
        SOUND(sheaf_message_compress(coder, text.data, text.size, message, sizeof message, &size,
                                     &kit.error));
        fence_free(text);
        emit_byte(&seeds->next, 0);
        emit_byte(&seeds->next, codec->id);
        emit_bytes(&seeds->next, message, size);
        seed_done(seeds);
        emit_byte(&seeds->next, COMPRESS);
        emit_byte(&seeds->next, codec->id);
        emit_text(&seeds->next, i);
        seed_done(seeds);
    }
    sheaf_message_coder_free(coder);
}

static void seed(const sheaf_codec *unused, seed_sink *seeds) {
    (void)unused;
    const sheaf_codec *codec;
    for (size_t i = 0; (codec = sheaf_registry_at(kit.registry, i)); i++)
        if (has_dictionaries(codec) && codec->id <= UINT8_MAX)
            seed_codec(codec, seeds);
}

const harness harness_message = {.name = "message",
                                 .summary = "single records: hostile messages and round trips",
                                 .max_size = 2 << 10,
                                 .weight = 2,
                                 .set_up = kit_set_up_dictionaries,
                                 .run = run,
                                 .seed = seed};
