package datastore_test

import (
	"strings"
	"testing"

	"msdpd/internal/mgmt/access"
	"msdpd/internal/mgmt/datastore"
	st "msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/mgmt/statedir"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

const gossipModule = `module example-gossip {
  yang-version 1.1;
  namespace "urn:example:gossip";
  prefix gossip;

  import ietf-inet-types { prefix inet; }
  import ietf-interfaces { prefix if; }
  import ietf-routing { prefix rt; }

  identity gossip { base rt:control-plane-protocol; }

  augment "/rt:routing/rt:control-plane-protocols/rt:control-plane-protocol" {
    when "derived-from-or-self(rt:type, 'gossip:gossip')";
    container gossip {
      leaf hello { type uint8 { range "1..60"; } default 10; }
      leaf dead {
        type uint8;
        must ". > ../hello" { error-message "dead must outlast hello"; }
      }
      list neighbor {
        key address;
        leaf address { type inet:ipv4-address; }
        leaf via { type if:interface-ref; }
      }
    }
  }
}`

func TestAnotherProtocolNeedsNoCode(t *testing.T) {
	s, err := st.Compile(gossipModule, "ietf-routing", "ietf-interfaces")
	st.Must(t, err)
	dir, err := statedir.Open("exampled", t.TempDir())
	st.Must(t, err)
	defer dir.Close()
	start := func() *datastore.Session {
		saved, err := dir.ReadRunning(s)
		st.Must(t, err)
		store, err := datastore.New(datastore.Options{Schema: s, Storage: saved})
		st.Must(t, err)
		st.Must(t, store.Install(saved.Config(), nil))
		return store.NewSession(datastore.Client{User: access.User{Recovery: true}, Transport: datastore.TransportLocal})
	}
	session := start()
	edit := func(protocol, settings string) error {
		text := "<routing><control-plane-protocols><control-plane-protocol><type>" + protocol + "</type><name>g</name>" +
			"<gossip>" + settings + "</gossip></control-plane-protocol></control-plane-protocols></routing>"
		changes, err := codec.DecodeXML(st.XML(t, text), s.Root, nil, codec.Changes)
		if err != nil {
			return err
		}
		return session.Edit(datastore.Edit{Changes: changes})
	}
	const gossip = "gossip:gossip"
	st.Mentions(t, edit(gossip, "<hello>61</hello>"), "hello", "60")
	st.Mentions(t, edit(gossip, "<dead>10</dead>"), "dead must outlast hello")
	st.Mentions(t, edit(gossip, "<neighbor><address>192.0.2.1</address><via>eth9</via></neighbor>"), "via")
	st.Mentions(t, edit("rt:static", "<dead>40</dead>"), "gossip")
	st.Must(t, edit(gossip, "<dead>40</dead><neighbor><address>192.0.2.1</address></neighbor>"))

	root, err := start().Read(datastore.Query{Datastore: datastore.Operational})
	st.Must(t, err)
	var served strings.Builder
	st.Must(t, codec.EncodeJSON(&served, root, codec.Options{}))
	for _, want := range []string{
		`"example-gossip:gossip":{"hello":10,"dead":40,"neighbor":[{"address":"192.0.2.1"}]}`,
		`{"name":"example-gossip","namespace":"urn:example:gossip"}`,
	} {
		if !strings.Contains(served.String(), want) {
			t.Errorf("after a restart, %s is not in\n%s", want, st.Text(t, tree.New(s.Root, root.Get("routing"), root.Get("yang-library"))))
		}
	}
}
