package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/embedded"
)

// demoOutput is what the demo prints.
type demoOutput struct {
	Steps []demoStep `json:"steps"`
}

func (a *app) demoCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "demo",
		Short: "Show the rules at work on an example course",
		Args:  exactArgs(0), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx := cmd.Context()
			engine, err := embedded.OpenTemporary(ctx)
			if err != nil {
				return err
			}
			client, err := groupaware.New(ctx, engine)
			if err != nil {
				return errors.Join(err, engine.Close())
			}
			return errors.Join(a.demo(ctx, client), client.Close(), engine.Close())
		},
	}
	return cmd
}

func (a *app) demo(ctx context.Context, client *groupaware.Client) error {
	steps, err := tellStory(ctx, client)
	if err != nil {
		return err
	}
	return a.printDemo(demoOutput{Steps: steps})
}

func (a *app) printDemo(out demoOutput) error {
	if a.json {
		return printJSON(a.stdout, out)
	}
	var text strings.Builder
	for i, step := range out.Steps {
		fmt.Fprintf(&text, "%d. %s\n%s\n", i+1, step.Title, indented(step.Text))
	}
	_, err := io.WriteString(a.stdout, text.String())
	return err
}

// indented sets text under a step's title, broken between words to fit a terminal of 80 columns.
func indented(text string) string {
	const margin, width = "   ", 76
	var out strings.Builder
	for line := range strings.Lines(text) {
		for len(line) > width {
			cut := strings.LastIndexByte(line[:width], ' ')
			if cut <= 0 {
				break
			}
			out.WriteString(margin + line[:cut] + "\n")
			line = line[cut+1:]
		}
		out.WriteString(margin + line)
	}
	return out.String()
}
