#include "huffman/walk.h"

#include <stdlib.h>

#include "huffman/code.h"

/* A tree has at most 255 inner nodes, and the more digits each has the fewer there are. */
#define MAX_EDGES 2048U

typedef struct edge {
    uint16_t next; /* the first edge of the node below; the root's, 0, from a leaf */
    uint8_t symbol;
    uint8_t is_leaf;
} edge;

struct huffman_walk {
    size_t size;
    unsigned width;
    edge edges[MAX_EDGES]; /* 2^width for each inner node; all zero where no codeword goes */
    uint8_t digits[];      /* with 8 bytes to spare */
};

static void build_tree(const level_code *code, huffman_walk *walk) {
    const uint8_t *symbols = code->symbols;
    unsigned first_above = 0, first_here = 1;
    for (const code_level *level = code->levels; level < code->levels + code->depth; level++) {
        for (unsigned slot = 0; slot < (unsigned)level->leaves + level->nodes; slot++) {
            unsigned parent = first_above + slot / level->radix;
            edge *to = &walk->edges[parent << walk->width | slot % level->radix];
            if (slot < level->leaves)
                *to = (edge){0, *symbols++, 1};
            else
                to->next = (uint16_t)((first_here + slot - level->leaves) << walk->width);
        }
        first_above = first_here;
        first_here += level->nodes;
    }
}

/* Moves each symbol of a run down the tree, a level at a time, and notes where the levels start. */
static bool find_levels(const huffman_walk *walk, bit_reader *in, size_t count,
                        bit_reader levels[MAX_LEVELS]) {
    uint16_t nodes[RUN_SIZE];
    memset(nodes, 0, count * sizeof *nodes);
    for (size_t depth = 0; count > 0; depth++) {
        size_t going_on = 0;
        levels[depth] = *in;
        for (size_t i = 0; i < count; i++) {
            edge taken = walk->edges[nodes[i] + take_bits(in, walk->width)];
            if (taken.next)
                nodes[going_on++] = taken.next;
            else if (!taken.is_leaf)
                return false;
        }
        if (take_bits(in, (unsigned)(-in->position % 8)) || bits_overrun(in))
            return false;
        count = going_on;
    }
    return true;
}

static bool reorder_digits(huffman_walk *walk, bit_reader in) {
    bit_writer out = write_bits_to(walk->digits, in.size);
    for (size_t done = 0; done < walk->size; done += RUN_SIZE) {
        size_t count = min_size(walk->size - done, RUN_SIZE);
        bit_reader levels[MAX_LEVELS] = {{0}};
        if (!find_levels(walk, &in, count, levels))
            return false;
        for (size_t i = 0; i < count; i++) {
            edge taken = {0};
            for (bit_reader *level = levels; !taken.is_leaf; level++) {
                uint64_t digit = take_bits(level, walk->width);
                put_bits(&out, digit, walk->width);
                taken = walk->edges[taken.next + digit];
            }
        }
    }
    finish_bits(&out);
    return bytes_taken(&in) == in.size;
}

huffman_walk *sheaf_huffman_walk_new(const uint8_t *block, size_t block_size, size_t size) {
    level_code code = {0};
    byte_reader in = read_from(block, block_size);
    if (size > 0 && sheaf_huffman_take_code(&in, &code))
        return NULL;
    huffman_walk *walk = calloc(1, sizeof *walk + block_size + 8);
    if (!walk)
        return NULL;
    walk->size = size;
    walk->width = bits_to_tell(code.levels[0].radix);
    build_tree(&code, walk);
    if (reorder_digits(walk, read_bits_from(in.at, bytes_left(&in))))
        return walk;
    free(walk);
    return NULL;
}

static inline size_t digit_at(const uint8_t *digits, size_t bit, size_t mask) {
    return (size_t)load16(digits + bit / 8) >> (bit % 8) & mask;
}

void sheaf_huffman_walk_branching(const huffman_walk *walk, uint8_t *out) {
    const size_t size = walk->size, width = walk->width, mask = ((size_t)1 << width) - 1;
    for (size_t done = 0, bit = 0; done < size; done++) {
        edge taken = {0};
        do {
            taken = walk->edges[taken.next + digit_at(walk->digits, bit, mask)];
            bit += width;
        } while (!taken.is_leaf);
        out[done] = taken.symbol;
    }
}

void sheaf_huffman_walk_branch_free(const huffman_walk *walk, uint8_t *out) {
    const size_t size = walk->size, width = walk->width, mask = ((size_t)1 << width) - 1;
    for (size_t done = 0, bit = 0, node = 0; done < size; bit += width) {
        edge taken = walk->edges[node + digit_at(walk->digits, bit, mask)];
        out[done] = taken.symbol;
        done += taken.is_leaf;
        node = taken.next;
    }
}
