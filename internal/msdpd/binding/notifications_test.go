package binding

import (
	"context"
	"fmt"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"msdpd/internal/model/tree"
	"msdpd/internal/proto/msdp"
	"msdpd/internal/proto/msdp/peer"
)

const instanceX = "/ietf-routing:routing/control-plane-protocols/control-plane-protocol[type='ietf-msdp:msdp'][name='x']/ietf-msdp:msdp"

// published holds each notification as a line, with its path from the instance x.
type published struct {
	mu    sync.Mutex
	lines []string
}

func (p *published) Publish(parent tree.Path, n *tree.Node, _ time.Time) {
	line := strings.TrimPrefix(parent.Append(n.Step()).String(), instanceX)
	leaves(n, func(leaf *tree.Node) { line += " " + leaf.Schema.Name + "=" + leaf.Text() })
	p.mu.Lock()
	defer p.mu.Unlock()
	p.lines = append(p.lines, line)
}

// after returns what has been published when d has passed.
func (p *published) after(d time.Duration) (lines []string) {
	<-time.After(d)
	synctest.Wait()
	p.mu.Lock()
	defer p.mu.Unlock()
	lines, p.lines = p.lines, nil
	return lines
}

func runNotifier(t *testing.T, test func(*testing.T, *Notifier, *published)) {
	n := testSchema(t)
	synctest.Test(t, func(t *testing.T) {
		notifier, out := NewNotifier(n), &published{}
		go notifier.Run(t.Context(), out)
		test(t, notifier, out)
	})
}

func TestEventsBecomeNotifications(t *testing.T) {
	runNotifier(t, func(t *testing.T, n *Notifier, out *published) {
		p := ip("127.0.0.3")
		n.Add(msdp.Event{Kind: msdp.PeerChanged, Instance: "x", Peer: p, From: peer.Established, To: peer.Listen, Reason: "cleared"})
		n.Add(msdp.Event{Kind: msdp.KeyRolled, Instance: "x", Peer: p, KeyID: 7})
		n.Add(msdp.Event{Kind: msdp.LimitReached, Instance: "x", Peer: p, Limit: msdp.CausePeerLimit})
		n.Add(msdp.Event{Kind: msdp.LimitCleared, Instance: "x", Limit: msdp.CauseCeiling})
		checkEqual(t, []string{
			"/peers/peer[address='127.0.0.3']/msdpd:state-changed previous-state=established state=listen reason=cleared",
			"/peers/peer[address='127.0.0.3']/msdpd:key-rolled key-id=7",
			"/peers/peer[address='127.0.0.3']/msdpd:limit-reached limit=peer-limit",
			"/msdpd:limit-cleared limit=cache-ceiling",
		}, out.after(0))
	})
}

func TestFlappingPeerIsPacedAndItsLastStateIsTold(t *testing.T) {
	runNotifier(t, func(t *testing.T, n *Notifier, out *published) {
		for i := range 1000 {
			n.Add(msdp.Event{Kind: msdp.PeerChanged, Instance: "x", Peer: ip("127.0.0.3"), Reason: fmt.Sprint(i)})
		}
		n.Add(msdp.Event{Kind: msdp.PeerChanged, Instance: "x", Peer: ip("127.0.0.4"), Reason: "steady"})
		first := out.after(0)
		if len(first) != eventBurst+1 || !strings.HasSuffix(first[eventBurst], "reason=steady") {
			t.Errorf("at once: %q", first)
		}
		later := out.after(2 * eventInterval)
		if len(later) != 1 || !strings.HasSuffix(later[0], "reason=999 suppressed=989") {
			t.Errorf("later: %q", later)
		}
		last := out.after(time.Hour)
		if last != nil || len(n.subjects) > 0 {
			t.Errorf("at last: %q, with %d subjects remembered", last, len(n.subjects))
		}
	})
}

func TestPeerChangesNameEachPeerOnce(t *testing.T) {
	changes := NewPeerChanges(testSchema(t))
	synctest.Test(t, func(t *testing.T) {
		ctx, cancel := context.WithCancel(t.Context())
		next := changes.Source().Follow(ctx)
		for range 3 {
			changes.Add(msdp.Event{Kind: msdp.PeerChanged, Instance: "x", Peer: ip("127.0.0.3")})
			changes.Add(msdp.Event{Kind: msdp.KeyRolled, Instance: "x", Peer: ip("127.0.0.4")})
		}
		paths, err := next()
		checkEqual(t, "["+instanceX+"/peers/peer[address='127.0.0.3']/session-state] <nil>", fmt.Sprint(paths, err))

		for i := range maxChangedPeers + 1 {
			changes.Add(msdp.Event{Kind: msdp.PeerChanged, Instance: fmt.Sprint(i), Peer: ip("127.0.0.3")})
		}
		if _, err := next(); err == nil {
			t.Error("changes were lost in silence")
		}
		cancel()
		synctest.Wait()
		if len(changes.watches) > 0 {
			t.Error("the watch outlives its subscription")
		}
	})
}
