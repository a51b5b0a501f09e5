/* Two diagrams in series or in parallel, without their unlikely nodes. diagrams/truncated.py says what for.

   The pairs of nodes are found level by level from the top, so that the whole chance of reaching one is known before it
   is followed. Then they are merged from the bottom. */

#include "kernel.h"

enum { FAILED, WORKING, UNKNOWN, TERMINALS }; /* the first nodes of every diagram. Their level is below all others. */

typedef struct {
    int32_t level, child[2];
    float risk; /* the chance to end anywhere but at WORKING. It means nothing after a NOT gate. */
} Node;

typedef struct {
    int32_t one, other; /* its nodes. Once it is merged, `one` is the node that it has become. */
    int32_t next;       /* of its level, or 0 */
    int32_t child[2];
    float reach;
} Pair;

typedef struct {
    const Node *ones, *others;
    Int deciding, count, room, mask;
    Pair *pairs;
    int32_t *slots, *heads;
    double least_reach;
    Int is_monotone;
} Product;

INLINE Int slot_of(const Product *x, int32_t a, int32_t b, int32_t c) {
    uint64_t hash = ((uint64_t)a << 32 | (uint32_t)b) * ODD;
    return ((hash ^ hash >> 29 ^ c) * ODD >> 32) & x->mask;
}

/* Return the number of a pair, which is that of a terminal if it is one; or −1 if there is no room. */
INLINE Int reached(Product *x, int32_t one, int32_t other, float reach) {
    if (one == x->deciding || other == x->deciding) return x->deciding;
    if (one < TERMINALS && other < TERMINALS) return one == other ? one : UNKNOWN;
    Int slot = slot_of(x, one, other, 0);
    for (; x->slots[slot]; slot = (slot + 1) & x->mask) {
        Pair *pair = x->pairs + x->slots[slot];
        if (pair->one == one && pair->other == other) return pair->reach += reach, x->slots[slot];
    }
    if (x->count == x->room) return -1;
    Int level = least(x->ones[one].level, x->others[other].level);
    x->pairs[x->count] = (Pair){one, other, x->heads[level], {UNKNOWN, UNKNOWN}, reach};
    return x->heads[level] = x->slots[slot] = (int32_t)x->count++;
}

INLINE int32_t child_of(const Node *nodes, int32_t node, Int level, int side) {
    return nodes[node].level == level ? nodes[node].child[side] : node;
}

/* Find a pair's children, and say whether there was room. A pair that is seldom reached stays UNKNOWN.

   Without NOT gates, less need be given up. A lone node is always kept. A parallel can fail only if its safer node
   does, so only the other is forgotten. */
INLINE int followed(Product *x, Pair *pair, Int level, const float *chances) {
    int32_t one = pair->one, other = pair->other;
    int is_lone = one < TERMINALS || other < TERMINALS;
    if (x->is_monotone && x->deciding == WORKING && !is_lone) {
        float own = x->ones[one].risk, others = x->others[other].risk;
        if (pair->reach * lower(own, others) < x->least_reach) *(own < others ? &other : &one) = UNKNOWN;
    } else if (pair->reach < x->least_reach && !(x->is_monotone && is_lone))
        return 1;
    for (int side = 0; side < 2; side++) {
        Int child = reached(x, child_of(x->ones, one, level, side), child_of(x->others, other, level, side),
                            pair->reach * chances[side]);
        if (child < 0) return 0;
        pair->child[side] = (int32_t)child;
    }
    return 1;
}

/* Return the node with these children, which is new unless `nodes` has it or does not need it. */
INLINE int32_t merged(Product *x, Node *nodes, Int *count, Node node) {
    if (node.child[0] == node.child[1]) return node.child[0];
    Int slot = slot_of(x, node.child[0], node.child[1], node.level);
    for (; x->slots[slot]; slot = (slot + 1) & x->mask)
        if (!memcmp(nodes + x->slots[slot], &node, 3 * sizeof(int32_t))) return x->slots[slot];
    nodes[*count] = node;
    return x->slots[slot] = (int32_t)(*count)++;
}

/* Write the nodes, each after its children, and return the root, which is the last unless it is a terminal.
   Return −1 if there are more pairs than `room`.

   The `deciding` terminal is FAILED for a series. `chances` is [level, side], and `slots` has `mask` + 1 numbers. */
EXPORT Int truncated_product(const int32_t *ones, Int one, const int32_t *others, Int other, Int deciding, Int levels,
                             const float *chances, double least_reach, Int is_monotone,
                             Int room, int32_t *pairs, Int mask, int32_t *slots, int32_t *heads, int32_t *written) {
    Product x = {(const Node *)ones, (const Node *)others, deciding, TERMINALS, room, mask, (Pair *)pairs, slots, heads};
    x.least_reach = least_reach, x.is_monotone = is_monotone;
    Node *nodes = (Node *)written;
    memset(slots, 0, (mask + 1) * sizeof *slots);
    memset(heads, 0, levels * sizeof *heads);
    Int root = reached(&x, (int32_t)one, (int32_t)other, 1), count = TERMINALS;
    for (Int level = 0; level < levels; level++)
        for (Pair *pair = x.pairs + heads[level]; pair > x.pairs; pair = x.pairs + pair->next)
            if (!followed(&x, pair, level, chances + 2 * level)) return -1;
    memset(slots, 0, (mask + 1) * sizeof *slots);
    for (int32_t end = 0; end < TERMINALS; end++) nodes[end] = (Node){(int32_t)levels, {end, end}, end != WORKING}, x.pairs[end].one = end;
    for (Int level = levels - 1; level >= 0; level--)
        for (Pair *pair = x.pairs + heads[level]; pair > x.pairs; pair = x.pairs + pair->next) {
            Node node = {(int32_t)level, {x.pairs[pair->child[0]].one, x.pairs[pair->child[1]].one}};
            for (int side = 0; side < 2; side++) node.risk += chances[2 * level + side] * nodes[node.child[side]].risk;
            pair->one = merged(&x, nodes, &count, node);
        }
    return x.pairs[root].one;
}
