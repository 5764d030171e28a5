package cisco

import (
	"net/netip"
	"strings"
	"unicode"

	"msdpd/internal/host/route"
)

// interfaceName is a name such as "GigabitEthernet0/1" in two parts, of which the first may be abbreviated.
type interfaceName struct {
	kind   string // in lower case
	number string
}

func (n interfaceName) String() string { return n.kind + n.number }

// readInterfaceName reads a name, which may have a blank before its number.
func readInterfaceName(s statement) interfaceName {
	name := strings.ToLower(s.Word("the interface"))
	if !strings.ContainsFunc(name, unicode.IsDigit) && s.More() && unicode.IsDigit(rune(s.Peek()[0])) {
		name += s.Word("its number")
	}
	start := strings.IndexFunc(name, unicode.IsDigit)
	if start < 0 {
		return interfaceName{kind: name}
	}
	return interfaceName{name[:start], name[start:]}
}

// findInterface returns the one interface whose name is name, is short for it or is its long form.
func (r *reader) findInterface(name interfaceName) *block {
	if found := r.interfaces[name]; found != nil || !r.compiler.Spend(10*len(r.interfaces)) {
		return found
	}
	var found *block
	for other, candidate := range r.interfaces {
		if other.number == name.number && (strings.HasPrefix(other.kind, name.kind) || strings.HasPrefix(name.kind, other.kind)) {
			if found != nil {
				return nil
			}
			found = candidate
		}
	}
	return found
}

// interfaceAddress reads the name of an interface, and returns its primary address.
func (r *reader) interfaceAddress(s statement) netip.Addr {
	if s.IsAddress() {
		return s.Unicast("the local address")
	}
	name := readInterfaceName(s)
	if addr := r.addresses[name]; addr.IsValid() {
		return addr
	}
	addr, lender := r.addressOf(name)
	if lender != (interfaceName{}) {
		addr, _ = r.addressOf(lender)
	}
	s.Check(r.compiler.Err())
	if !addr.IsValid() {
		s.Fail("the file gives no IPv4 address for the interface %s", name)
	}
	r.addresses[name] = addr
	return addr
}

// addressOf returns the primary address of an interface, or the interface whose address it borrows.
func (r *reader) addressOf(name interfaceName) (addr netip.Addr, lender interfaceName) {
	found := r.findInterface(name)
	if found == nil || !r.compiler.Spend(100*len(found.members)) {
		return addr, lender
	}
	for _, member := range found.members {
		s := newStatement(member.Line)
		switch {
		case !s.Take("ip") && !s.Take("ipv4"), strings.Contains(member.Text, " secondary"):
		case s.Take("unnumbered"):
			lender = readInterfaceName(s)
		case s.Take("address"):
			if primary := s.Prefix().Addr(); route.IsUnicast(primary) {
				addr = primary
			}
		}
	}
	return addr, lender
}
