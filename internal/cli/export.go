package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/loader"
)

func (a *app) exportCommand() *cobra.Command {
	var output string
	cmd := &cobra.Command{
		Use:   "export [SITE...]",
		Short: "Print a site file that loads back to the same answers",
		Long: `Print a site file that loads back to the same answers: a backup, or the way from one store to another.
It is one snapshot, whatever is written meanwhile. With no SITE it has every site and the admins.`,
		Example: `  groupaware export bio101
  groupaware export --output backup.yaml
  groupaware export --data old | groupaware load - --spicedb spicedb.example.edu:50051`,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, ids []string) error {
			export := loader.Export
			if a.json {
				export = loader.ExportJSON
			}
			write := func(w io.Writer) error {
				return a.withClient(cmd.Context(), func(client *groupaware.Client) error { return export(cmd.Context(), client, w, ids...) })
			}
			if output == "" {
				return write(a.stdout)
			}
			return replaceFile(output, write)
		},
	}
	cmd.Flags().StringVarP(&output, "output", "o", "", "write to this `file`, which is replaced only by a whole export")
	return cmd
}

// replaceFile writes beside a file and then renames, so that a failure leaves yesterday's backup as it was.
func replaceFile(path string, write func(io.Writer) error) error {
	if info, err := os.Lstat(path); err == nil && !info.Mode().IsRegular() {
		return fmt.Errorf("%s is not an ordinary file; to write to it, redirect standard output", path)
	}
	file, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".partial")
	if err != nil {
		return err
	}
	if err = errors.Join(write(file), file.Sync(), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(err, os.Remove(file.Name()))
	}
	return nil
}
