// Package examples holds the example course, for the demo and for trying the facade.
package examples

import _ "embed"

// Bio101 is a site file with one small course.
//
//go:embed bio101.yaml
var Bio101 string
