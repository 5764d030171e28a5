package route

import (
	"errors"
	"strconv"
	"strings"
)

var errNotAS = errors.New("not an AS number such as 64500, or 1.10 with each part up to 65535")

// ParseAS reads an AS number in the plain or the dotted form of RFC 5396.
func ParseAS(text string) (uint32, error) {
	highText, lowText, isDotted := strings.Cut(text, ".")
	if !isDotted {
		plain, err := strconv.ParseUint(text, 10, 32)
		if err != nil {
			return 0, errNotAS
		}
		return uint32(plain), nil
	}
	high, highErr := strconv.ParseUint(highText, 10, 16)
	low, lowErr := strconv.ParseUint(lowText, 10, 16)
	if highErr != nil || lowErr != nil {
		return 0, errNotAS
	}
	return uint32(high<<16 | low), nil
}
