// Sorts records with quicksort, merge sort through a comparison function, and radix sort.
#include "workload.h"

typedef struct {
    uint32_t key, payload;
} Record;

typedef int Compare(const Record *a, const Record *b);

static void insertion_sort(Record *items, int count) {
    for (int i = 1; i < count; i++) {
        Record moving = items[i];
        int at = i;
        for (; at > 0 && items[at - 1].key > moving.key; at--)
            items[at] = items[at - 1];
        items[at] = moving;
    }
}

static void quicksort(Record *items, int count) {
    while (count > 16) {
        uint32_t pivot = items[(count - 1) / 2].key;
        int low = -1, high = count;
        for (;;) {
            while (items[++low].key < pivot) {
            }
            while (items[--high].key > pivot) {
            }
            if (low >= high)
                break;
            Record swapped = items[low];
            items[low] = items[high];
            items[high] = swapped;
        }
        quicksort(items, high + 1);
        items += high + 1;
        count -= high + 1;
    }
    insertion_sort(items, count);
}

static void merge_sort(Record *items, Record *spare, int count, Compare *compare) {
    if (count < 2)
        return;
    int half = count / 2, left = 0, right = half, out = 0;
    merge_sort(items, spare, half, compare);
    merge_sort(items + half, spare, count - half, compare);
    while (left < half && right < count)
        spare[out++] = compare(&items[right], &items[left]) < 0 ? items[right++] : items[left++];
    while (left < half)
        spare[out++] = items[left++];
    for (int i = 0; i < out; i++)
        items[i] = spare[i];
}

static void radix_sort(Record *items, Record *spare, int count) {
    for (int shift = 0; shift < 32; shift += 8) {
        int starts[257] = {0};
        for (int i = 0; i < count; i++)
            starts[(items[i].key >> shift & 255) + 1]++;
        for (int digit = 0; digit < 256; digit++)
            starts[digit + 1] += starts[digit];
        for (int i = 0; i < count; i++)
            spare[starts[items[i].key >> shift & 255]++] = items[i];
        Record *sorted = spare;
        spare = items;
        items = sorted;
    }
}

static int by_key(const Record *a, const Record *b) {
    return (a->key > b->key) - (a->key < b->key);
}

int main(void) {
    int count = opaque(1000000);
    Record *items = allocate(count, sizeof *items), *spare = allocate(count, sizeof *spare);
    Compare *volatile compare = by_key;
    uint64_t state = 5, sum = 0;
    for (int round = 0; round < 15; round++) {
        for (int i = 0; i < count; i++)
            items[i] = (Record){random_next(&state), (uint32_t)i};
        if (round % 3 == 0)
            quicksort(items, count);
        else if (round % 3 == 1)
            merge_sort(items, spare, count, compare);
        else
            radix_sort(items, spare, count);
        for (int i = 1; i < count; i++)
            require(items[i - 1].key <= items[i].key, "the order");
        sum = mix_bytes(sum, items, count * sizeof *items);
    }
    return print_checksum(sum);
}
