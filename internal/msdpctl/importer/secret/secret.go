// Package secret reads the passwords in routers' configurations. Its errors never quote one.
package secret

import (
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"msdpd/internal/host/tcp"
)

var (
	errRedacted = errors.New("the password is missing, or was removed from this file")
	errDamaged  = errors.New("the encoded password is damaged")
)

// placeholder matches what people and backup tools leave where a password was.
var placeholder = regexp.MustCompile(`(?i)^(<.*>|\[.*\]|\{\{.*\}\}|\*+|#+|\.{3,}|x{3,}|\W*(redacted|removed|hidden|omitted|censored|sanitized|secret-data)\W*)?$`)

// Clear checks a password that is in clear text.
func Clear(text string) (string, error) {
	switch {
	case placeholder.MatchString(text):
		return "", errRedacted
	case !isPrintableASCII(text):
		return "", errors.New("the password has characters other than printable ASCII, so its bytes on the router are not known")
	case len(text) > tcp.MaxKeyLen:
		return "", fmt.Errorf("the password is longer than the %d bytes that TCP-MD5 allows", tcp.MaxKeyLen)
	}
	return text, nil
}

func isPrintableASCII(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < ' ' || r > '~' })
}

// decoded checks what a decoder made. Neither encoding has a checksum, so a byte that nobody
// could have typed is the only sign of damage.
func decoded(password []byte) (string, error) {
	if len(password) == 0 || !isPrintableASCII(string(password)) {
		return "", errDamaged
	}
	return Clear(string(password))
}

// type7Pad is the fixed text with which type 7 combines a password.
const type7Pad = "dsfd;kfoA,.iyewrkldJKDHSUBsgvca69834ncxv9873254k;fg87"

// Type7 decodes Cisco's type 7: a decimal offset into the pad, and then the bytes in hexadecimal.
func Type7(text string) (string, error) {
	const offsetDigits = 2
	if placeholder.MatchString(text) {
		return "", errRedacted
	}
	if len(text) < offsetDigits {
		return "", errDamaged
	}
	offset, offsetErr := strconv.ParseUint(text[:offsetDigits], 10, 8)
	password, err := hex.DecodeString(text[offsetDigits:])
	if offsetErr != nil || err != nil || int(offset) >= len(type7Pad) {
		return "", errDamaged
	}
	for i := range password {
		password[i] ^= type7Pad[(int(offset)+i)%len(type7Pad)]
	}
	return decoded(password)
}

// The letters of $9$, in four families. The first letter of a text is followed by three letters of
// padding if it is of the first family, and by one fewer for each later family.
var (
	junosFamilies = []string{"QzF3n6/9CAtpu0O", "B1IREhcSyrleKvMW8LXx", "7N-dVbwsY2g4oaJZGUDj", "iHkq.mPf5T"}
	junosAlphabet = strings.Join(junosFamilies, "")
)

// junosWeights are the place values of the digits of each byte in turn. A digit is the number of
// letters of the alphabet between one letter of the text and the next.
var junosWeights = [][]int{{1, 4, 32}, {1, 16, 32}, {1, 8, 32}, {1, 64}, {1, 32}, {1, 4, 16, 128}, {1, 32, 64}}

var otherEncoding = regexp.MustCompile(`^\$\d+\$`)

// Junos reads a Junos secret, which is encoded as $9$ or is in clear text.
func Junos(text string) (string, error) {
	letters, encoded := strings.CutPrefix(text, "$9$")
	switch {
	case !encoded && otherEncoding.MatchString(text):
		return "", errors.New("the password is encrypted with the router's master password, or hashed; only $9$ and clear text can be read")
	case text == "$ABC123" || encoded && placeholder.MatchString(letters): // the first is how Juniper's manuals hide one
		return "", errRedacted
	case !encoded:
		return Clear(text)
	case strings.Trim(letters, junosAlphabet) != "":
		return "", errDamaged
	}
	return decodeJunos(letters)
}

func decodeJunos(letters string) (string, error) {
	next := 1
	for i, family := range junosFamilies {
		if strings.Contains(family, letters[:1]) {
			next += len(junosFamilies) - 1 - i
		}
	}
	previous := strings.IndexByte(junosAlphabet, letters[0])
	var password []byte
	for next < len(letters) {
		weights := junosWeights[len(password)%len(junosWeights)]
		if next+len(weights) > len(letters) {
			return "", errDamaged
		}
		value := 0
		for _, weight := range weights {
			position := strings.IndexByte(junosAlphabet, letters[next])
			value += weight * ((position - previous - 1 + len(junosAlphabet)) % len(junosAlphabet))
			previous = position
			next++
		}
		if value > '~' {
			return "", errDamaged
		}
		password = append(password, byte(value))
	}
	return decoded(password)
}
