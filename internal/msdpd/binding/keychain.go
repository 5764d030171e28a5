package binding

import (
	"encoding/hex"
	"errors"
	"strings"
	"time"

	"msdpd/internal/mgmt/bind"
	"msdpd/internal/model/build"
	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
)

const md5 = "ietf-key-chain:md5"

// keyChain reads the keys that MSDP can use, which are the MD5 ones.
func (t *translator) keyChain(chain *tree.Node) []msdp.Key {
	var keys []msdp.Key
	for n := range chain.Get("key").Entries() {
		start, end, err := readLifetime(n)
		if err != nil {
			t.refuse(n.Get("lifetime"), err.Error())
		}
		if bind.IsA(n.Get("crypto-algorithm"), md5) {
			keys = append(keys, msdp.Key{ID: bind.Number[uint64](n, "key-id"), Secret: readSecret(n), Start: start, End: end})
		}
	}
	return keys
}

func readSecret(key *tree.Node) string {
	if digits := key.Get("key-string/hexadecimal-string"); digits != nil {
		secret, _ := hex.DecodeString(strings.ReplaceAll(digits.Text(), ":", ""))
		return string(secret)
	}
	return bind.Text(key, "key-string/keystring")
}

// readLifetime returns the span of time in which a key is used. A zero start or end
// leaves that side open.
func readLifetime(key *tree.Node) (start, end time.Time, err error) {
	lifetime := key.Get("lifetime/send-accept-lifetime")
	start, err = readTime(lifetime.Get("start-date-time"))
	if err != nil {
		return start, end, err
	}
	if length := bind.Seconds(lifetime, "duration"); length > 0 {
		if start.IsZero() {
			return start, end, errors.New("a duration needs a start-date-time")
		}
		return start, start.Add(length), nil
	}
	end, err = readTime(lifetime.Get("end-date-time"))
	if err == nil && !end.IsZero() && !end.After(start) {
		err = errors.New("the end-date-time must be after the start-date-time")
	}
	return start, end, err
}

// readTime reads a date-and-time, whose pattern also admits dates that do not exist.
func readTime(leaf *tree.Node) (time.Time, error) {
	if leaf == nil {
		return time.Time{}, nil
	}
	at, err := time.Parse(time.RFC3339, leaf.Text())
	if err != nil || at.Year() < 1970 {
		return time.Time{}, errors.New("the " + leaf.Schema.Name + " must be a real date and time, in 1970 or later")
	}
	return at, nil
}

// keyChainState tells which keys are within their lifetime.
func keyChainState(config *tree.Node, now time.Time) *tree.Node {
	chains := config.Get("key-chains")
	if chains == nil {
		return nil
	}
	return tree.New(chains.Schema, build.StateOfEach(chains.Get("key-chain"), func(chain *tree.Node, state *build.Builder) {
		state.Add(build.StateOfEach(chain.Get("key"), func(key *tree.Node, state *build.Builder) {
			start, end, _ := readLifetime(key)
			state.Flag("send-lifetime-active", !now.Before(start) && (end.IsZero() || now.Before(end)))
		}))
	}))
}
