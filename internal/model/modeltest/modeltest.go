// Package modeltest gives the tests of the YANG engine a schema with every kind
// of node, a short notation for data, and random data for any schema.
package modeltest

import (
	_ "embed" // for the modules
	"iter"
	"strconv"
	"sync"

	"msdpd/internal/model/schema"
	"msdpd/internal/model/tree"
)

var (
	//go:embed shop.yang
	shopModule string
	//go:embed garden.yang
	gardenModule string
)

// Shop returns the schema of shop.yang and garden.yang. The pin is secret.
var Shop = sync.OnceValue(func() *schema.Schema {
	s := Compile(shopModule, gardenModule)
	if err := s.MarkSecret("shop/pin"); err != nil {
		panic(err)
	}
	return s
})

// Compile compiles modules that are known to be right.
func Compile(modules ...string) *schema.Schema {
	sources := make([]schema.Source, len(modules))
	for i, text := range modules {
		sources[i] = schema.Source{Text: text, Implemented: true}
	}
	return must(schema.Compile(sources))
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Orders is a lazy list of the shop's orders that records how it is read. They
// are numbered from 1, all on the day "mon", and each total is ten times the number.
type Orders struct {
	Count    int
	Produced int
	Queries  []tree.Keys
}

// Tree returns a tree that holds only the orders.
func (o *Orders) Tree() *tree.Node {
	s := Shop().Root.Find("shop/order")
	source := func(query tree.Keys) iter.Seq[*tree.Node] {
		return func(yield func(*tree.Node) bool) {
			o.Queries = append(o.Queries, query)
			first, last := 1, o.Count
			if number, err := strconv.Atoi(query.At(1)); err == nil {
				first, last = number, min(last, number)
			}
			for i := first; i <= last; i++ {
				o.Produced++
				if !yield(tree.New(s, tree.Leaf(s.Children[0], "mon"),
					tree.Leaf(s.Children[1], strconv.Itoa(i)), tree.Leaf(s.Children[2], strconv.Itoa(10*i)))) {
					return
				}
			}
		}
	}
	return tree.New(Shop().Root, tree.New(s.Parent, tree.NewLazyList(s, source)))
}
