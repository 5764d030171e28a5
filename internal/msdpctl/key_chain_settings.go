package msdpctl

import (
	"encoding/hex"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"msdpd/internal/mgmt/cli"
	"msdpd/internal/mgmt/cli/request"
)

const keyLifetime = "lifetime/send-accept-lifetime/"

var (
	chainSettings = []setting{{flag: "description", leaf: "description", usage: "a `TEXT` about the chain, for operators"}}

	lifetimeSettings = []setting{
		{flag: "start", leaf: keyLifetime + "start-date-time", convert: dateAndTime, usage: "the key is valid from `TIME` (default: always)"},
		{flag: "end", leaf: keyLifetime + "end-date-time", convert: dateAndTime, unsets: []string{keyLifetime + "end-date-time", keyLifetime + "duration"},
			usage: "the key is valid until `TIME` (default: for ever)"},
	}

	keySecretSetting = setting{flag: passwordFlag, kind: secret, leaf: "key-string/keystring", usage: "the key is"}
)

func addKeyIDFlag(cmd *cobra.Command, usage string) *optionalNumber {
	id := &optionalNumber{bits: 64}
	cmd.Flags().Var(id, "key-id", usage)
	cli.MustRegister(cmd.RegisterFlagCompletionFunc("key-id", cobra.NoFileCompletions))
	return id
}

const timeHelp = `A TIME is such as 2030-01-01T02:00:00Z or 2030-01-01T03:00:00+01:00. One with no zone, such
as 2030-01-01 or "2030-01-01 02:00", is in the local time zone.`

// dateAndTime turns a time as [timeHelp] describes it into the model's date-and-time.
func dateAndTime(text string) (string, error) {
	text = strings.Replace(strings.TrimSpace(text), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04Z07:00", "2006-01-02T15:04:05", "2006-01-02T15:04", time.DateOnly} {
		if t, err := time.ParseInLocation(layout, text, time.Local); err == nil {
			return t.Format(time.RFC3339Nano), nil
		}
	}
	return "", errors.New("not a time such as 2030-01-01T02:00:00Z, or 2030-01-01 in the local time zone")
}

// readKeyString reads the secret of a new key, and returns the node that holds it.
func readKeyString(flags *settingFlags, isHex bool) (request.XML, error) {
	password, err := flags.readPassword()
	if err != nil || !isHex {
		return request.Leaf(keySecretSetting.leaf, password), err
	}
	key, err := hex.DecodeString(strings.NewReplacer(":", "", " ", "").Replace(password))
	if err != nil { // its text would show a part of the key
		return "", cli.Fail(cli.ExitFailure, "with --hex, the key must be pairs of hexadecimal digits, such as 0a1b or 0a:1b")
	}
	return request.Leaf("key-string/hexadecimal-string", strings.ReplaceAll(fmt.Sprintf("% x", key), " ", ":")), nil
}
