/* SPDX-License-Identifier: GPL-3.0-or-later */
#include "theory/tally.h"

#include "base/error.h"

#define MOST_ENTRIES (1 << 21)

static size_t find_slot(const stc_tally *tally, uint64_t key, uint32_t node)
{
    const size_t mask = 2 * tally->capacity - 1;
    size_t slot = stc_scramble(key + UINT64_C(0x9e3779b97f4a7c15) * node) & mask;
    for (; tally->slots[slot]; slot = (slot + 1) & mask) {
        const stc_entry *entry = &tally->entries[tally->slots[slot] - 1];
        if (entry->key == key && entry->node == node)
            break;
    }
    return slot;
}

static void append(stc_tally *tally, stc_entry entry, size_t slot)
{
    entry.slot = (uint32_t)slot;
    tally->entries[tally->count++] = entry;
    tally->slots[slot] = (uint32_t)tally->count;
}

static bool grow(stc_tally *tally)
{
    const size_t capacity = tally->capacity ? 2 * tally->capacity : 64;
    if (capacity > MOST_ENTRIES)
        return false;
    stc_tally larger = {tally->pool, 0, capacity, STC_TAKE(tally->pool, stc_entry, capacity),
                        STC_TAKE(tally->pool, uint32_t, 2 * capacity)};
    if (!larger.entries || !larger.slots)
        return false;
    for (const stc_entry *old = tally->entries; larger.count < tally->count; old++)
        append(&larger, *old, find_slot(&larger, old->key, old->node));
    *tally = larger;
    return true;
}

stc_entry *stc_tally_at(stc_tally *tally, uint64_t key, uint32_t node)
{
    if (tally->count == tally->capacity && !grow(tally))
        return NULL;
    const size_t slot = find_slot(tally, key, node);
    if (!tally->slots[slot])
        append(tally, (stc_entry){.key = key, .node = node}, slot);
    return &tally->entries[tally->slots[slot] - 1];
}

void stc_tally_clear(stc_tally *tally)
{
    while (tally->count > 0)
        tally->slots[tally->entries[--tally->count].slot] = 0;
}

stc_status stc_tally_full(const stc_tally *tally, stc_error *error)
{
    if (tally->pool->failed)
        return stc_no_memory(error);
    return stc_fail(error, "the search would hold over %d paths at once", MOST_ENTRIES);
}
