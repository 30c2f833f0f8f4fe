// Builds a document, then prints, parses and walks it, with nlohmann's JSON library.
#define JSON_NO_IO
#include <nlohmann/json.hpp>

#include "workload.h"

using nlohmann::json;

static json make_order(uint64_t *state, int number) {
    json order = {{"id", number}, {"paid", number % 3 == 0}, {"note", nullptr}};
    order["customer"] = "customer \"" + std::to_string(random_next(state) % 5000) + "\" \u00e9";
    for (uint32_t count = 1 + random_next(state) % 6; count > 0; count--) {
        json item;
        item["product"] = "product-" + std::to_string(random_next(state));
        item["quantity"] = random_next(state) % 100;
        item["cents"] = static_cast<int32_t>(random_next(state)) / 1000;
        order["items"].push_back(std::move(item));
    }
    return order;
}

int main() {
    uint64_t state = 3, sum = 0;
    json orders;
    for (int number = 0; number < 5000; number++)
        orders.push_back(make_order(&state, number));
    for (int round = 0; round < 20; round++) {
        std::string text = orders.dump(round % 2 ? 2 : -1);
        sum = mix_bytes(sum, text.data(), text.size());
        orders = json::parse(text);
        for (json &order : orders)
            for (json &item : order["items"])
                item["quantity"] = (item["quantity"].get<int>() + 1) % 100;
    }
    return print_checksum(sum);
}
