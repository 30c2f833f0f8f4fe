// Dijkstra's algorithm with a binary heap, on a sparse graph of linked edges.
#include "workload.h"

enum { NODES = 100000, EDGES = NODES * 6 };

typedef struct Edge {
    struct Edge *next;
    uint32_t target, length;
} Edge;

typedef struct {
    uint32_t distance, node;
} Visit;

typedef struct {
    Visit *items;
    size_t count;
} Heap;

static void heap_push(Heap *heap, Visit visit) {
    size_t at = heap->count++;
    for (; at > 0 && heap->items[(at - 1) / 2].distance > visit.distance; at = (at - 1) / 2)
        heap->items[at] = heap->items[(at - 1) / 2];
    heap->items[at] = visit;
}

static Visit heap_pop(Heap *heap) {
    Visit *items = heap->items, top = items[0], last = items[--heap->count];
    size_t at = 0;
    for (size_t child = 1; child < heap->count; at = child, child = 2 * at + 1) {
        child += child + 1 < heap->count && items[child + 1].distance < items[child].distance;
        if (items[child].distance >= last.distance)
            break;
        items[at] = items[child];
    }
    items[at] = last;
    return top;
}

static void search(Edge *const *edges_of, uint32_t source, Heap *heap, uint32_t *distances) {
    memset(distances, 0xff, NODES * sizeof *distances);
    distances[source] = 0;
    heap_push(heap, (Visit){0, source});
    while (heap->count > 0) {
        Visit visit = heap_pop(heap);
        if (visit.distance > distances[visit.node])
            continue;
        for (const Edge *edge = edges_of[visit.node]; edge; edge = edge->next) {
            uint32_t distance = visit.distance + edge->length;
            if (distance < distances[edge->target]) {
                distances[edge->target] = distance;
                heap_push(heap, (Visit){distance, edge->target});
            }
        }
    }
}

int main(void) {
    Edge **edges_of = allocate(NODES, sizeof *edges_of), *edges = allocate(EDGES, sizeof *edges);
    uint64_t state = 13, sum = 0;
    for (int i = 0; i < EDGES; i++) {
        int node = i / (EDGES / NODES);
        edges[i].next = edges_of[node];
        edges[i].target = random_next(&state) % NODES;
        edges[i].length = 1 + random_next(&state) % 1000;
        edges_of[node] = &edges[i];
    }
    Heap heap = {allocate(EDGES + 1, sizeof(Visit)), 0};
    uint32_t *distances = allocate(NODES, sizeof *distances);
    for (uint32_t source = 0; source < 25; source++) {
        search(edges_of, source, &heap, distances);
        sum = mix_bytes(sum, distances, NODES * sizeof *distances);
    }
    return print_checksum(sum);
}
