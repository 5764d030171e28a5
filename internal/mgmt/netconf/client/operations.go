package client

import (
	"context"
	"fmt"
)

// Datastore names a datastore.
type Datastore string

// The datastores. Only [GetData] and [OnChange] take the last two.
const (
	Running     Datastore = "running"
	Candidate   Datastore = "candidate"
	Intended    Datastore = "intended"
	Operational Datastore = "operational"
)

// The functions below write operations for [Client.Call] and [Client.Stream].
// Their string arguments are XML, in which the caller has escaped any text.

// GetConfig reads configuration through a subtree filter, or all if that is "".
func GetConfig(source Datastore, filter string) string {
	return "<get-config>" + source.as("source") + optional("filter", filter) + "</get-config>"
}

// GetData reads data through a subtree filter, or all if that is "".
func GetData(source Datastore, filter string) string {
	return `<get-data xmlns="urn:ietf:params:xml:ns:yang:ietf-netconf-nmda">` +
		source.identity("datastore") + optional("subtree-filter", filter) + "</get-data>"
}

// EditConfig merges config into a datastore. It declares the prefix nc, so config may
// use nc:operation.
func EditConfig(target Datastore, config string) string {
	return `<edit-config xmlns:nc="urn:ietf:params:xml:ns:netconf:base:1.0">` +
		target.as("target") + "<config>" + config + "</config></edit-config>"
}

// CopyConfig replaces all of a datastore with config.
func CopyConfig(target Datastore, config string) string {
	return "<copy-config>" + target.as("target") + "<source><config>" + config + "</config></source></copy-config>"
}

// Lock locks a datastore.
func Lock(target Datastore) string { return "<lock>" + target.as("target") + "</lock>" }

// Unlock releases a lock.
func Unlock(target Datastore) string { return "<unlock>" + target.as("target") + "</unlock>" }

// Action runs an action, given inside its ancestors and their keys.
func Action(content string) string {
	return `<action xmlns="urn:ietf:params:xml:ns:yang:1">` + content + "</action>"
}

// CreateSubscription asks for the events that a subtree filter selects, or for
// all if that is "".
func CreateSubscription(filter string) string {
	return `<create-subscription xmlns="urn:ietf:params:xml:ns:netconf:notification:1.0">` +
		optional("filter", filter) + "</create-subscription>"
}

// OnChange asks for each change of the data that a subtree filter selects, and
// with syncOnStart for all of that data first.
func OnChange(source Datastore, filter string, syncOnStart bool) string {
	return `<establish-subscription xmlns="urn:ietf:params:xml:ns:yang:ietf-subscribed-notifications"` +
		` xmlns:yp="urn:ietf:params:xml:ns:yang:ietf-yang-push">` +
		source.identity("yp:datastore") + optional("yp:datastore-subtree-filter", filter) +
		fmt.Sprintf("<yp:on-change><yp:sync-on-start>%t</yp:sync-on-start></yp:on-change>", syncOnStart) +
		"</establish-subscription>"
}

// identity returns a leaf that names d by its identity, as RFC 8526 does.
func (d Datastore) identity(leaf string) string {
	return "<" + leaf + ` xmlns:ds="urn:ietf:params:xml:ns:yang:ietf-datastores">ds:` + string(d) + "</" + leaf + ">"
}

// as returns a source or target element that names d, as RFC 6241 does.
func (d Datastore) as(role string) string { return optional(role, "<"+string(d)+"/>") }

// optional returns an element with content, or nothing if there is no content.
func optional(name, content string) string {
	if content == "" {
		return ""
	}
	return "<" + name + ">" + content + "</" + name + ">"
}

// CloseSession ends the session in order, so that its locks are free on return.
func (c *Client) CloseSession(ctx context.Context) error {
	_, err := c.Call(ctx, "<close-session/>")
	c.Close() // its error is of no interest: the server may have closed already
	return err
}
