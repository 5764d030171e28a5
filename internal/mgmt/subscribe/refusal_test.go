package subscribe

import (
	"errors"
	"testing"

	"msdpd/internal/mgmt/datastore/storetest"
	"msdpd/internal/model/codec"
	"msdpd/internal/model/tree"
)

func TestValuesOutsideTheirTypeHaveReasons(t *testing.T) {
	storetest.Must(t, modelErr)
	const otherStore = `<datastore xmlns:x="urn:example:x">x:other</datastore>`
	for _, c := range []struct{ rpc, parameters, want string }{
		{"establish", "<encoding>encode-json</encoding>", "invalid-value " + sn + "encoding-unsupported"},
		{"establish", otherStore, "invalid-value " + yp + "datastore-not-subscribable"},
		{"establish", "<stop-time>soon</stop-time>", "invalid-value"},
		{"modify", otherStore, "invalid-value"},
		{"modify", selecting("/nowhere:a"), "invalid-value " + sn + "filter-unsupported " + yp + "modify-subscription-datastore-error-info"},
		{
			"establish", "<stream-xpath-filter>/nowhere:a</stream-xpath-filter>",
			"invalid-value " + sn + "filter-unsupported " + sn + "establish-subscription-stream-error-info",
		},
	} {
		rpc := tree.Path{{Schema: model.Root.Find(c.rpc + "-subscription")}}
		_, err := codec.DecodeInput(storetest.XML(t, "<rpc>"+c.parameters+"</rpc>").Children[0], rpc)
		err = WithReason(err)
		got := verdict(err)
		if hint, given := errors.AsType[*Hint](err); given {
			got += " " + hint.Module.Name + ":" + hint.Structure
		}
		equal(t, c.parameters, got, c.want)
	}
}
