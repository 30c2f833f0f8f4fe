// The world of shop.wit, for componentize-js.
class Basket {
  constructor(owner) {
    this.owner = owner;
    this.items = [];
  }
  add(item) {
    return this.items.push(item);
  }
  describe() {
    return `${this.owner}: ${this.items.map((item) => item.name).join(", ")}`;
  }
}

export const orders = {
  Basket,
  total(items, limit) {
    if (items.length === 0) throw { tag: "empty" };
    const dear = items.find((item) => item.price > limit);
    if (dear) throw { tag: "too-dear", val: dear };
    return items.reduce((sum, item) => sum + item.price, 0);
  },
  wrap: (name, how) => [`«${name}»`, { ...how, card: true }],
  reverse: (bytes) => bytes.reverse(),
};

export const run = {
  run() {
    const basket = new Basket("Zoë");
    basket.add({ name: "tea ☕" });
    console.log(basket.describe(), JSON.stringify({ sum: orders.total([{ price: 1.5 }], 2) }));
  },
};
