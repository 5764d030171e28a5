package sacache

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// populate asks Linux for all the pages of new memory at once. Left to itself,
// each page faults when it is first read, and again when it is first written.
func populate[T any](first *T, n int) {
	const minSize = 8 << 10 // Go starts anything of this size on a page of its own
	if size := n * int(unsafe.Sizeof(*first)); size >= minSize {
		// Only a hint, which Linux before 5.14 refuses.
		_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(first)), size), unix.MADV_POPULATE_WRITE)
	}
}
