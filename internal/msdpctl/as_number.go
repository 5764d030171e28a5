package msdpctl

import (
	"errors"
	"strconv"
	"strings"

	"github.com/spf13/pflag"
)

// remoteASFlag is another name for --as, and the word that routers use.
const remoteASFlag = "remote-as"

// acceptRemoteAS is how a command that has no [settingFlags] takes --remote-as for --as.
func acceptRemoteAS(_ *pflag.FlagSet, name string) pflag.NormalizedName {
	if name == remoteASFlag {
		return "as"
	}
	return pflag.NormalizedName(name)
}

var errNotAS = errors.New("not an AS number such as 64500, or 1.10 with each part up to 65535")

// plainAS turns an AS number in the dotted form of RFC 5396 into a plain one. It leaves other text as it is.
func plainAS(text string) (string, error) {
	highText, lowText, isDotted := strings.Cut(strings.TrimSpace(text), ".")
	if !isDotted {
		return text, nil
	}
	high, highErr := strconv.ParseUint(highText, 10, 16)
	low, lowErr := strconv.ParseUint(lowText, 10, 16)
	if highErr != nil || lowErr != nil {
		return "", errNotAS
	}
	return strconv.FormatUint(high<<16|low, 10), nil
}

// asNumber is a plain or dotted AS number as the value of a flag.
type asNumber uint32

func (n *asNumber) Type() string { return "number" }

func (n *asNumber) String() string { return strconv.FormatUint(uint64(*n), 10) }

func (n *asNumber) Set(text string) error {
	plain, err := plainAS(text)
	if err != nil {
		return err
	}
	number, err := strconv.ParseUint(plain, 10, 32)
	if err != nil {
		return errNotAS
	}
	*n = asNumber(number)
	return nil
}
