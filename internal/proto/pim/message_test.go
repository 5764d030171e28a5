package pim

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strings"
	"testing"
)

// changed returns b with some bytes replaced.
func changed(b []byte, at int, with ...byte) []byte {
	b = slices.Clone(b)
	copy(b[at:], with)
	return b
}

// summedWhole gives a message the checksum of all its bytes.
func summedWhole(b []byte) []byte {
	b = changed(b, 2, 0, 0)
	binary.BigEndian.PutUint16(b[2:], checksum(b))
	return b
}

var (
	somePacket = dataPacket(inside, 9, 31)
	someData   = fromDR(inside, somePacket)
	someNull   = fromDR(inside, nil)
)

var goodRegisters = map[string]struct {
	message []byte
	want    register
}{
	"data":                     {someData, register{inside, somePacket, false}},
	"data summed whole":        {summedWhole(someData), register{inside, somePacket, false}},
	"data with a trailer":      {append(slices.Clip(someData), 1, 2), register{inside, somePacket, false}},
	"the border bit":           {summedWhole(changed(someData, 4, 0x80)), register{inside, somePacket, false}},
	"null":                     {someNull, register{sg: inside}},
	"null summed whole":        {summedWhole(someNull), register{sg: inside}},
	"null with empty fields":   {changed(someNull, 8, 0, 0, 0, 0), register{sg: inside}},
	"null with half of a mark": {changed(someNull, 12, 'M', 'S'), register{sg: inside}},
	"data with the mark's ID":  {fromDR(inside, dummyHeader(inside)), register{inside, dummyHeader(inside), false}},
	"own null":                 {encodeRegister(inside, nil), register{inside, nil, true}},
	"own data":                 {encodeRegister(inside, somePacket), register{inside, somePacket, true}},
}

var badRegisters = map[string][]byte{
	"27 bytes are too few":               someNull[:27],
	"PIM version 1":                      changed(someNull, 0, 0x11),
	"wrong checksum":                     changed(someData, 2, 1),
	"wrong checksum in the dummy header": changed(someNull, 18, 1),
	"not a whole IPv4 packet":            someData[:len(someData)-1],
	"the data is not":                    changed(someData, 8, 0x65),
	"the data packet: ":                  changed(someData, 8, 0x41),
	"(0.2.0.5, 225.0.0.1) is not":        changed(someNull, 20, 0),
	"(10.2.0.5, 224.0.0.1) is not":       changed(someData, 24, 224),
}

func TestParseRegister(t *testing.T) {
	for what, c := range goodRegisters {
		got, err := parseRegister(c.message)
		equal(t, what+": the error", err, nil)
		equal(t, what, got, c.want)
	}
	for want, message := range badRegisters {
		if _, err := parseRegister(message); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}

func TestEncoding(t *testing.T) {
	for want, got := range map[string][]byte{
		"21009eff 40000000 45000014 4d530000 44673e28 0a020005 e1000001": encodeRegister(inside, nil),
		"21008bb2 004d5300 4588":                   encodeRegister(inside, somePacket)[:10],
		"2200f0d6 01000020 e1000001 01000a02 0005": encodeRegisterStop(inside),
	} {
		equal(t, "bytes", hex.EncodeToString(got), strings.ReplaceAll(want, " ", ""))
	}
}

func FuzzParseRegister(f *testing.F) {
	for _, c := range goodRegisters {
		f.Add(c.message)
	}
	for _, message := range badRegisters {
		f.Add(message)
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		isRegisterStop(b)
		if len(b) >= 4 {
			b = summedWhole(b) // or few inputs would get past the checksum
		}
		r, err := parseRegister(b)
		if err != nil {
			return
		}
		again, err := parseRegister(encodeRegister(r.sg, r.packet))
		if err != nil || again.sg != r.sg || !again.marked || !bytes.Equal(again.packet, r.packet) {
			t.Errorf("%+v came back as %+v, %v", r, again, err)
		}
	})
}
