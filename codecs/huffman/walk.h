/* The paper's decoders, which walk the tree one digit at a time. Sheaf does not decode with them:
 * they are the reference for tests and benchmarks, and share nothing with the level steps. */
#ifndef SHEAF_HUFFMAN_WALK_H
#define SHEAF_HUFFMAN_WALK_H

#include <stddef.h>
#include <stdint.h>

typedef struct huffman_walk huffman_walk;

/* Builds the tree of a `huffman` block of `size` symbols and puts its digits in the paper's order,
 * codeword after codeword. Returns NULL if the block is bad or memory runs out; release with
 * `free`. */
huffman_walk *sheaf_huffman_walk_new(const uint8_t *block, size_t block_size, size_t size);

/* Asks after each digit whether it has reached a leaf. */
void sheaf_huffman_walk_branching(const huffman_walk *walk, uint8_t *out);

/* Does the same work for every digit, so that its time follows the weighted path length. */
void sheaf_huffman_walk_branch_free(const huffman_walk *walk, uint8_t *out);

#endif
