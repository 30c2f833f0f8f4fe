#include "codegen/loops/loop.h"

// The copy of a larger loop costs more to compile than it is likely to gain.
enum { MOST_BLOCKS = 400 };

typedef struct Block {
    LLVMBasicBlockRef llvm;
    unsigned entered, left; // times of the depth-first walk; 0 until then
    unsigned next_successor;
    unsigned back_edges;
    struct Block *parent, *latch;
    unsigned search; // the last one that found it in a body
} Block;

typedef struct {
    Unit *unit;
    Block *blocks;
    size_t count; // 0 when out of memory
    Map indices;
    VECTOR(Block *) body;
    unsigned searches;
} Graph;

static Bytes key_of(const void *pointer_field) {
    return (Bytes){pointer_field, sizeof(void *)};
}

void *loop_allocate(Loop *loop, size_t count, size_t size) {
    void *memory = arena_array(&loop->arena, count, size);
    loop->unit->out_of_memory |= !memory;
    return memory;
}

static Node *find_node(const Loop *loop, LLVMValueRef value) {
    const uintptr_t *found = map_find(&loop->nodes, key_of((const void *)&value));
    return found ? (Node *)*found : NULL; // NOLINT(performance-no-int-to-ptr)
}

Node *node_of(Loop *loop, LLVMValueRef value) {
    Node *node = find_node(loop, value);
    if (node)
        return node;
    node = loop_allocate(loop, 1, sizeof *node);
    if (node) {
        node->value = value;
        if (map_put(&loop->nodes, key_of((const void *)&node->value), (uintptr_t)node))
            return node;
    }
    loop->unit->out_of_memory = true;
    loop->spare = (Node){.value = value, .is_analysed = true};
    return &loop->spare;
}

bool is_inside(const Loop *loop, LLVMValueRef value) {
    const Node *node = find_node(loop, value);
    return node && node->is_inside;
}

LLVMOpcode opcode_of(LLVMValueRef value) {
    return LLVMIsAInstruction(value) ? LLVMGetInstructionOpcode(value) : LLVMUserOp1;
}

// NULL for a block that versioning has added.
static Block *find_block(const Graph *graph, LLVMBasicBlockRef llvm) {
    const uintptr_t *index = map_find(&graph->indices, key_of((const void *)&llvm));
    return index ? &graph->blocks[*index] : NULL;
}

static void walk_depth_first(Graph *graph) {
    unsigned time = 0;
    graph->blocks->entered = ++time;
    for (Block *block = graph->blocks; block;) {
        LLVMValueRef branch = LLVMGetBasicBlockTerminator(block->llvm);
        if (block->next_successor == LLVMGetNumSuccessors(branch)) {
            block->left = ++time;
            block = block->parent;
            continue;
        }
        Block *next = find_block(graph, LLVMGetSuccessor(branch, block->next_successor++));
        if (!next->entered) {
            next->entered = ++time;
            next->parent = block;
            block = next;
        } else if (!next->left) {
            next->back_edges++;
            next->latch = block;
        }
    }
}

static LLVMBasicBlockRef predecessor(LLVMUseRef use) {
    return LLVMGetInstructionParent(LLVMGetUser(use));
}

// Walks back from the latch. Meeting another header means an inner loop; meeting a block that the
// walk did not reach through the header means a second way in.
static bool find_body(Graph *graph, Block *header, unsigned most_inner_loops) {
    unsigned search = ++graph->searches;
    if (header->back_edges != 1)
        return false;
    graph->body.count = 0;
    graph->body.items[graph->body.count++] = header;
    header->search = search;
    if (header->latch != header) {
        graph->body.items[graph->body.count++] = header->latch;
        header->latch->search = search;
    }
    for (size_t i = 1; i < graph->body.count; i++) {
        const Block *block = graph->body.items[i];
        if ((block->back_edges && !most_inner_loops--) || block->entered < header->entered ||
            block->left > header->left)
            return false;
        for (LLVMUseRef use = LLVMGetFirstUse(LLVMBasicBlockAsValue(block->llvm)); use;
             use = LLVMGetNextUse(use)) {
            Block *before = find_block(graph, predecessor(use));
            if (!before || graph->body.count == MOST_BLOCKS)
                return false;
            if (before->search != search)
                graph->body.items[graph->body.count++] = before;
            before->search = search;
        }
    }
    return true;
}

static int left_later_first(const void *a, const void *b) {
    return (*(Block *const *)a)->left > (*(Block *const *)b)->left ? -1 : 1;
}

static bool find_preheader(Loop *loop) {
    unsigned count = 0;
    for (LLVMUseRef use = LLVMGetFirstUse(LLVMBasicBlockAsValue(loop->header)); use;
         use = LLVMGetNextUse(use), count++)
        if (predecessor(use) != loop->latch)
            loop->preheader = predecessor(use);
    LLVMValueRef branch = count == 2 ? LLVMGetBasicBlockTerminator(loop->preheader) : NULL;
    return branch && LLVMIsABranchInst(branch) && !LLVMIsConditional(branch);
}

static bool list_instructions(Loop *loop, const Graph *graph) {
    for (size_t i = 0; i < graph->body.count; i++) {
        LLVMBasicBlockRef block = graph->body.items[i]->llvm;
        node_of(loop, LLVMBasicBlockAsValue(block))->is_inside = true;
        loop->unit->out_of_memory |= !VECTOR_PUSH(&loop->blocks, block);
        for (LLVMValueRef at = LLVMGetFirstInstruction(block); at;
             at = LLVMGetNextInstruction(at)) {
            Node *node = node_of(loop, at);
            node->is_inside = true;
            node->position = (unsigned)loop->instructions.count;
            loop->unit->out_of_memory |= !VECTOR_PUSH(&loop->instructions, node);
        }
    }
    return !loop->unit->out_of_memory;
}

// For the body that was found last. Call close_loop afterwards, even after a failure.
static bool open_loop(Graph *graph, const Block *header, Loop *loop) {
    qsort((void *)graph->body.items, graph->body.count, sizeof(Block *), left_later_first);
    *loop = (Loop){.unit = graph->unit,
                   .function = LLVMGetBasicBlockParent(header->llvm),
                   .header = header->llvm,
                   .latch = header->latch->llvm};
    return find_preheader(loop) && list_instructions(loop, graph);
}

static void close_loop(Loop *loop) {
    VECTOR_FREE(&loop->blocks);
    VECTOR_FREE(&loop->instructions);
    map_free(&loop->nodes);
    arena_free(&loop->arena);
}

static bool visit_loop(Graph *graph, const Block *header, bool (*visit)(Loop *loop)) {
    Loop loop;
    bool result = open_loop(graph, header, &loop) && visit(&loop);
    close_loop(&loop);
    return result;
}

static bool visit_nest(Graph *graph, const Block *header, bool (*visit)(Loop *, Loop *, size_t)) {
    Block *headers[MOST_INNER_LOOPS];
    size_t count = 0;
    for (size_t i = 1; i < graph->body.count; i++)
        if (graph->body.items[i]->back_edges)
            headers[count++] = graph->body.items[i];
    if (!count)
        return false;
    Loop outer;
    Loop inner[MOST_INNER_LOOPS] = {0};
    bool result = open_loop(graph, header, &outer);
    for (size_t i = 0; result && i < count; i++)
        result = find_body(graph, headers[i], 0) && open_loop(graph, headers[i], &inner[i]);
    result = result && visit(&outer, inner, count);
    for (size_t i = 0; i < count; i++)
        close_loop(&inner[i]);
    close_loop(&outer);
    return result;
}

static void open_graph(Graph *graph, Unit *unit, LLVMValueRef function) {
    size_t count = LLVMCountBasicBlocks(function);
    *graph = (Graph){.unit = unit, .blocks = calloc(count, sizeof(Block))};
    bool ok = graph->blocks && VECTOR_RESERVE(&graph->body, MOST_BLOCKS);
    LLVMBasicBlockRef llvm = LLVMGetFirstBasicBlock(function);
    for (size_t i = 0; ok && i < count; i++, llvm = LLVMGetNextBasicBlock(llvm)) {
        graph->blocks[i].llvm = llvm;
        ok = map_put(&graph->indices, key_of((const void *)&graph->blocks[i].llvm), i);
    }
    unit->out_of_memory |= !ok;
    if (ok) {
        graph->count = count;
        walk_depth_first(graph);
    }
}

static void close_graph(Graph *graph) {
    VECTOR_FREE(&graph->body);
    map_free(&graph->indices);
    free(graph->blocks);
}

bool has_cycle(Unit *unit, LLVMValueRef function) {
    Graph graph;
    bool result = false;
    open_graph(&graph, unit, function);
    for (size_t i = 0; i < graph.count; i++)
        result |= graph.blocks[i].back_edges > 0;
    close_graph(&graph);
    return result;
}

bool for_each_innermost_loop(Unit *unit, LLVMValueRef function, bool (*visit)(Loop *loop)) {
    Graph graph;
    bool result = false;
    open_graph(&graph, unit, function);
    for (size_t i = 0; i < graph.count; i++)
        if (find_body(&graph, &graph.blocks[i], 0))
            result |= visit_loop(&graph, &graph.blocks[i], visit);
    close_graph(&graph);
    return result;
}

bool for_each_nest(Unit *unit, LLVMValueRef function, bool (*visit)(Loop *, Loop *, size_t)) {
    Graph graph;
    bool result = false;
    open_graph(&graph, unit, function);
    for (size_t i = 0; i < graph.count; i++)
        if (find_body(&graph, &graph.blocks[i], MOST_INNER_LOOPS))
            result |= visit_nest(&graph, &graph.blocks[i], visit);
    close_graph(&graph);
    return result;
}
