package restconf

import (
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"

	"msdpd/internal/mgmt/datastore"
	"msdpd/internal/mgmt/subscribe"
	"msdpd/internal/model/tree"
)

// query holds a request's parameters (RFC 8040 section 4.8).
type query struct {
	text     map[string]string // the value of each parameter that is given
	content  datastore.Content
	depth    int // 0 has no limit
	defaults datastore.Defaults
	insert   tree.Insert
	window   subscribe.Window
}

func (q query) has(name string) bool {
	_, given := q.text[name]
	return given
}

// parseQuery parses a query, which may have only the allowed parameters. It does not
// use [url.ParseQuery], which refuses the semicolons in the value of fields.
func parseQuery(raw string, allowed []string) (query, error) {
	q := query{text: map[string]string{}}
	for parameter := range strings.FieldsFuncSeq(raw, func(r rune) bool { return r == '&' }) {
		name, escaped, _ := strings.Cut(parameter, "=")
		value, err := url.QueryUnescape(escaped)
		switch {
		case len(allowed) == 0:
			return q, invalid(nil, "this request takes no query parameter")
		case !slices.Contains(allowed, name):
			return q, invalid(nil, "%.80q is not a query parameter of this request, which takes %s", name, strings.Join(allowed, ", "))
		case q.has(name):
			return q, invalid(nil, "%s is given twice", name)
		case err != nil:
			return q, invalid(nil, "the value of %s is not properly percent-encoded", name)
		}
		valid, choices := q.set(name, value)
		if !valid {
			return q, invalid(nil, "%s is %s, not %.80q", name, choices, value)
		}
	}
	if needsPoint := q.insert == tree.Before || q.insert == tree.After; needsPoint != q.has("point") {
		return q, invalid(nil, "point goes with insert=before or insert=after, and they need it")
	}
	return q, nil
}

var contents = map[string]datastore.Content{"all": datastore.All, "config": datastore.ConfigOnly, "nonconfig": datastore.StateOnly}

// set records a parameter, and checks it as far as that needs no schema. choices
// describes the valid values, for an error message.
func (q *query) set(name, value string) (valid bool, choices string) {
	q.text[name] = value
	switch name {
	case "content":
		q.content, valid = contents[value]
		return valid, "config, nonconfig or all"
	case "depth":
		depth, err := strconv.ParseUint(value, 10, 16)
		q.depth = int(depth)
		return err == nil && depth > 0 || value == "unbounded", "from 1 to 65535, or unbounded"
	case "with-defaults":
		q.defaults, valid = datastore.ParseDefaults(value)
		return valid, "explicit, trim, report-all or report-all-tagged"
	case "with-origin":
		return value == "", "given without a value"
	case "insert":
		q.insert, valid = tree.ParseInsert(value)
		return valid, "first, last, before or after"
	case "start-time":
		q.window.Start, valid = parseTime(value)
		return valid, aTime
	case "stop-time":
		q.window.Stop, valid = parseTime(value)
		return valid, aTime
	}
	return true, ""
}

const aTime = "a date-and-time such as 2026-01-31T12:00:00Z"

// parseTime parses a date-and-time. It reads a space as the plus sign of the time zone,
// since that is what a plus decodes to if the client did not percent-encode it.
func parseTime(value string) (t *time.Time, valid bool) {
	parsed, err := time.Parse(time.RFC3339, strings.Replace(value, " ", "+", 1))
	return &parsed, err == nil
}
