// Package version holds the version of the build. Programs show [String] in the
// command version, their log and their metrics.
package version

import "runtime/debug"

// release is set by the linker: -X IMPORTPATH.release=1.0.0.
var release string

// String returns the release, or else what Go recorded about the source.
func String() string {
	if info, ok := debug.ReadBuildInfo(); release == "" && ok {
		return info.Main.Version
	}
	return release
}
