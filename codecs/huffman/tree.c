#include "huffman/code.h"

#define AUTO_TOLERANCE_PERCENT 3U

/* Two queues, the leaves and the merged nodes, each lightest first. The padding leaves weigh
 * nothing and so all join the first merge, which therefore just takes fewer real ones. */
uint64_t sheaf_huffman_build(const counted_symbol *ranked, size_t used, unsigned degree,
                             huffman_table *table) {
    uint64_t weight[256], path_length = 0;
    uint8_t parent[256], leaf_parent[256], depth[256];
    size_t leaves = used, oldest = 0, nodes = 0;
    size_t children = used > 1 ? (used - 2) % (degree - 1) + 2 : 1;
    for (; nodes == 0 || leaves + nodes - oldest > 1; nodes++, children = degree) {
        uint64_t sum = 0;
        for (size_t child = 0; child < children; child++) {
            if (oldest < nodes && (leaves == 0 || weight[oldest] < ranked[leaves - 1].count)) {
                sum += weight[oldest];
                parent[oldest++] = (uint8_t)nodes;
            } else if (leaves > 0) {
                sum += ranked[--leaves].count;
                leaf_parent[leaves] = (uint8_t)nodes;
            }
        }
        weight[nodes] = sum;
        path_length += sum;
    }
    if (table) {
        *table = (huffman_table){.degree = degree};
        for (size_t node = nodes; node-- > 0;)
            depth[node] = node < oldest ? (uint8_t)(depth[parent[node]] + 1) : 1;
        for (size_t i = leaves; i < used; i++)
            table->depths[ranked[i].symbol] = depth[leaf_parent[i]];
    }
    return used > 1 ? path_length : 0;
}

/* Among the degrees of one digit width the power of two is the largest and never worse, so the
 * others need not be tried. */
unsigned sheaf_huffman_pick_degree(const counted_symbol *ranked, size_t used) {
    uint64_t best = UINT64_MAX, bits[9];
    for (unsigned width = 1; width <= 8; width++) {
        bits[width] = width * sheaf_huffman_build(ranked, used, 1U << width, NULL);
        best = bits[width] < best ? bits[width] : best;
    }
    unsigned width = 8;
    while (width > 1 && 100 * bits[width] > (100 + AUTO_TOLERANCE_PERCENT) * best)
        width--;
    return 1U << width;
}

/* Every slot is a leaf or an inner node, but for up to degree - 2 padding leaves at the bottom. */
static const char *count_nodes(unsigned degree, level_code *code) {
    unsigned nodes = 1;
    for (unsigned depth = 0; depth < code->depth; depth++) {
        code_level *level = &code->levels[depth];
        unsigned slots = nodes * degree;
        if (level->leaves > slots)
            return "the code is over-subscribed";
        nodes = slots - level->leaves;
        bool last = depth + 1 == code->depth;
        if (nodes > (last ? degree - 2 : 256))
            return "the code is under-subscribed";
        level->radix = (uint16_t)degree;
        level->nodes = (uint16_t)(last ? 0 : nodes);
    }
    return NULL;
}

const char *sheaf_huffman_arrange(const huffman_table *table, level_code *code) {
    *code = (level_code){0};
    for (unsigned byte = 0; byte < 256; byte++) {
        unsigned depth = table->depths[byte];
        if (depth > 0) {
            code->levels[depth - 1].leaves++;
            code->depth = depth > code->depth ? depth : code->depth;
        }
    }
    unsigned next[MAX_LEVELS] = {0};
    for (unsigned depth = 0; depth < code->depth; depth++) {
        next[depth] = code->size;
        code->size += code->levels[depth].leaves;
    }
    for (unsigned byte = 0; byte < 256; byte++)
        if (table->depths[byte] > 0)
            code->symbols[next[table->depths[byte] - 1]++] = (uint8_t)byte;
    if (code->size > 1)
        return count_nodes(table->degree, code);
    code->levels[0].radix = 1;
    return NULL;
}
