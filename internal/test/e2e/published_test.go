//go:build interop

package e2e

func init() { alsoPublished = true }
