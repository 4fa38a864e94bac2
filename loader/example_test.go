package loader_test

import (
	"context"
	"fmt"
	"strings"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/embedded"
	"github.com/groupaware/groupaware/loader"
)

func ExampleLoad() {
	ctx := context.Background()
	engine, err := embedded.OpenTemporary(ctx)
	if err != nil {
		panic(err)
	}
	defer engine.Close()
	client, err := groupaware.New(ctx, engine)
	if err != nil {
		panic(err)
	}
	defer client.Close()

	const roster = `site,group,user,role
bio101,,ines,Instructor
bio101,lab1,sam,Student
`
	source, err := loader.Read(ctx, "roster.csv", strings.NewReader(roster), loader.Options{})
	if err != nil {
		panic(err)
	}
	report, err := loader.Load(ctx, client, []*loader.Source{source}, loader.Options{})
	if err != nil {
		panic(err)
	}
	fmt.Printf("a %s with %d members and %d group\n", source.Format(), report.Members.Added, report.Groups.Added)
	// Output: a table with 2 members and 1 group
}
