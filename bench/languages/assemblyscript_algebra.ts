// Differentiates and expands formulas: allocation, virtual calls, maps and strings, under
// AssemblyScript's own garbage collector.
// @ts-ignore: decorator
@external("wasi_snapshot_preview1", "fd_write")
declare function fd_write(file: i32, parts: usize, count: i32, written: usize): i32;

// The coefficient of each product of variables, whose letters are in order.
type Terms = Map<string, i32>;

function add(terms: Terms, letters: string, factor: i32): Terms {
  return factor ? terms.set(letters, factor + (terms.has(letters) ? terms.get(letters) : 0)) : terms;
}

abstract class Formula {
  abstract derive(by: string): Formula;
  abstract expand(into: Terms): Terms;
}

class Literal extends Formula {
  constructor(readonly value: i32) { super(); }
  derive(by: string): Formula { return new Literal(0); }
  expand(into: Terms): Terms { return add(into, "", this.value); }
}

class Variable extends Formula {
  constructor(readonly letter: string) { super(); }
  derive(by: string): Formula { return new Literal(this.letter == by ? 1 : 0); }
  expand(into: Terms): Terms { return add(into, this.letter, 1); }
}

class Sum extends Formula {
  constructor(readonly left: Formula, readonly right: Formula) { super(); }
  derive(by: string): Formula { return new Sum(this.left.derive(by), this.right.derive(by)); }
  expand(into: Terms): Terms { return this.right.expand(this.left.expand(into)); }
}

class Product extends Formula {
  constructor(readonly left: Formula, readonly right: Formula) { super(); }
  derive(by: string): Formula {
    const first = new Product(this.left.derive(by), this.right);
    return new Sum(first, new Product(this.left, this.right.derive(by)));
  }
  expand(into: Terms): Terms {
    const left = this.left.expand(new Map()), right = this.right.expand(new Map());
    const a = left.keys(), b = right.keys();
    for (let i = 0; i < a.length; i++)
      for (let j = 0; j < b.length; j++)
        add(into, (a[i] + b[j]).split("").sort().join(""), left.get(a[i]) * right.get(b[j]));
    return into;
  }
}

let state: u32 = 1;
function below(limit: u32): i32 {
  state = state * 1664525 + 1013904223;
  return (state >> 8) % limit;
}

function makeFormula(depth: i32): Formula {
  if (depth == 0 && below(2)) return new Literal(below(4));
  if (depth == 0) return new Variable("xyz".charAt(below(3)));
  const left = makeFormula(depth - 1), right = makeFormula(depth - 1);
  if (below(2)) return new Sum(left, right);
  return new Product(left, right);
}

export function _start(): void {
  let sum: u64 = 0;
  for (let round = 0; round < 9000; round++) {
    const terms = makeFormula(5).derive("xyz".charAt(round % 3)).expand(new Map());
    const letters = terms.keys().sort();
    for (let i = 0; i < letters.length; i++)
      sum = rotl<u64>(sum * 1000003 + terms.get(letters[i]) + letters[i].length, 29);
  }
  const line = String.UTF8.encode(sum.toString(16) + "\n");
  const part = memory.data(12);
  store<usize>(part, changetype<usize>(line));
  store<i32>(part, line.byteLength, 4);
  fd_write(1, part, 1, part + 8);
}
