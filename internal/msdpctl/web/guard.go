package web

import (
	"crypto/subtle"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
)

// safetyHeaders go with every reply.
var safetyHeaders = map[string]string{
	// With trusted types required and none allowed, the browser refuses to turn any string into markup.
	"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
		"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'",
	"Referrer-Policy":              "no-referrer", // the URL holds the token
	"Cache-Control":                "no-store",
	"X-Content-Type-Options":       "nosniff",
	"Cross-Origin-Resource-Policy": "same-origin",
}

// guard passes a request to its route if it is a GET, and its path starts with the token.
//
// The token is in the path and not in a cookie. A browser would send a cookie to every other
// port of the same host, and would add it to requests that other sites make.
func (s *Server) guard(routes map[string]http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		for name, value := range safetyHeaders {
			w.Header().Set(name, value)
		}
		token, name, hasSlash := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch {
		case subtle.ConstantTimeCompare([]byte(token), []byte(s.token)) != 1:
			w.Header().Set("Connection", "close") // connections are limited, so a stranger keeps none
			http.Error(w, "Open the whole address that msdpctl web printed.", http.StatusForbidden)
		case s.OnLoopback() && !cannotBeRebound(r.Host):
			http.Error(w, "Open the page by an IP address or as localhost.", http.StatusMisdirectedRequest)
		case r.Method != http.MethodGet:
			w.Header().Set("Allow", http.MethodGet)
			http.Error(w, "The page is read-only.", http.StatusMethodNotAllowed)
		case !hasSlash: // the page's relative links need the slash
			http.Redirect(w, r, "/"+s.token+"/", http.StatusFound)
		case routes[name] == nil:
			http.NotFound(w, r)
		default:
			routes[name](w, r)
		}
	}
}

// cannotBeRebound reports whether a Host header is an address or localhost. Any other name
// that leads to loopback may belong to a foreign site, whose DNS has pointed it here.
func cannotBeRebound(host string) bool {
	name := (&url.URL{Host: host}).Hostname()
	_, err := netip.ParseAddr(name)
	return err == nil || strings.EqualFold(name, "localhost")
}
