package stocktest_test

import (
	"testing"

	"github.com/groupaware/groupaware"
	"github.com/groupaware/groupaware/internal/conformance"
	"github.com/groupaware/groupaware/internal/stocktest"
)

// This needs no Docker. The whole comparison, on two nodes, is in internal/clustertest.
func TestScenariosOnPostgreSQL(t *testing.T) {
	server := stocktest.New(t, stocktest.Options{})
	c, err := groupaware.Dial(t.Context(), server.Remote())
	if err != nil {
		t.Fatal(err)
	}
	defer c.Close()
	conformance.Scenarios(t, c)
}
