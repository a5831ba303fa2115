//go:build !linux

package store

func fileState(string) string { return "" }
