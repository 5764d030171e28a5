package msdpctl

import (
	"strconv"
	"strings"

	"msdpd/internal/host/route"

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

// plainAS turns a dotted AS number into a plain one. What is no AS number it leaves for
// the daemon to refuse, so that the exit status is that of any other wrong value.
func plainAS(text string) (string, error) {
	var n asNumber
	if n.Set(text) != nil {
		return text, nil
	}
	return n.String(), nil
}

// asNumber is a plain or dotted AS number as the value of a flag.
type asNumber uint32

func (n *asNumber) Type() string { return "number" }

func (n *asNumber) String() string { return strconv.FormatUint(uint64(*n), 10) }

func (n *asNumber) Set(text string) error {
	number, err := route.ParseAS(strings.TrimSpace(text))
	if err == nil {
		*n = asNumber(number)
	}
	return err
}
