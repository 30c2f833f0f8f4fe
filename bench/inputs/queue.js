export class Queue {
  #items;
  #first = 0;

  constructor(items = []) {
    this.#items = [...items];
  }

  get isEmpty() {
    return this.#first === this.#items.length;
  }

  add(item) {
    this.#items.push(item);
  }

  take() {
    return this.#items[this.#first++];
  }
}

export const unused = () => "a bundler drops this";
