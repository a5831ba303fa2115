// Package configs bundles the example pipelines and their made-up data into the program.
package configs

import "embed"

// Files holds each example as NAME.toml, and the data that they read under data/.
//
//go:embed *.toml data/*.csv data/*.xpt
var Files embed.FS
