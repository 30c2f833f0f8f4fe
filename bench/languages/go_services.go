// What a service does with Go's library: JSON, regular expressions, maps, sorting and compression.
package main

import (
	"bytes"
	"compress/flate"
	"encoding/json"
	"fmt"
	"hash/fnv"
	"log"
	"regexp"
	"sort"
)

type order struct {
	ID       int
	Customer string
	Cents    []int
	Labels   map[string]bool
}

func makeOrders(count int, state uint32) []order {
	next := func(limit int) int {
		state = state*1664525 + 1013904223
		return int(state>>8) % limit
	}
	orders := make([]order, count)
	for i := range orders {
		orders[i] = order{i, fmt.Sprintf("shop-%d/desk-%d", next(90), next(7)), nil, map[string]bool{}}
		for n := next(9); n >= 0; n-- {
			orders[i].Cents = append(orders[i].Cents, next(100000))
			orders[i].Labels[fmt.Sprint("label", next(20))] = n%2 == 0
		}
	}
	return orders
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	sum := fnv.New64a()
	shop := regexp.MustCompile(`^shop-(\d+)/desk-[0-4]$`)
	for round := 0; round < 24; round++ {
		text := must(json.Marshal(makeOrders(2000, uint32(round))))
		var orders []order
		must(0, json.Unmarshal(text, &orders))
		sort.SliceStable(orders, func(a, b int) bool { return orders[a].Customer < orders[b].Customer })
		totals := map[string]int{}
		for _, each := range orders {
			if match := shop.FindStringSubmatch(each.Customer); match != nil {
				totals[match[1]] += each.Cents[0]
			}
		}
		var packed bytes.Buffer
		writer := must(flate.NewWriter(&packed, flate.DefaultCompression))
		must(writer.Write(text))
		must(0, writer.Close())
		fmt.Fprint(sum, totals, packed.Len(), orders[round].ID)
	}
	fmt.Printf("%016x\n", sum.Sum64())
}
