package lab

import (
	"bufio"
	"encoding/json"
	"net"
	"path/filepath"
	"time"
)

// Poll is Show for one daemon, asked on its own socket. It is cheap enough to
// repeat under user-mode Linux, where vtysh takes a second to start.
func (f *FRR) Poll(daemon, what string, into any) {
	t := f.host.t
	t.Helper()
	conn, err := net.Dial("unix", filepath.Join(f.dir, daemon+".vty"))
	Must(t, err)
	defer conn.Close()
	Must(t, conn.SetDeadline(time.Now().Add(Patience)))
	_, err = conn.Write([]byte("show " + what + " json\x00"))
	Must(t, err)
	reply, err := bufio.NewReader(conn).ReadBytes(0)
	Must(t, err)
	if err := json.Unmarshal(reply[:len(reply)-1], into); err != nil {
		t.Fatalf("show %s: %v in %q", what, err, reply)
	}
}
