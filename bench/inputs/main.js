import { Queue } from "./queue.js";

function distances(graph, start) {
  const found = new Map([[start, 0]]);
  const queue = new Queue([start]);
  while (!queue.isEmpty) {
    const node = queue.take();
    for (const next of graph[node] ?? []) {
      if (found.has(next)) continue;
      found.set(next, found.get(node) + 1);
      queue.add(next);
    }
  }
  return found;
}

for (const [node, steps] of distances({ a: ["b", "c"], b: ["d"], c: ["d"], d: ["e"] }, "a")) {
  console.log(`${node} is ${steps} steps away`);
}
