package web

import (
	"embed"
	"net/http"
	"path"
)

//go:embed page
var page embed.FS

// contentTypes takes the place of package mime, whose answers depend on files of the host.
var contentTypes = map[string]string{
	".html": "text/html; charset=utf-8",
	".css":  "text/css; charset=utf-8",
	".js":   "text/javascript; charset=utf-8",
	".svg":  "image/svg+xml",
}

// pageFiles returns a handler for each file of the page, by its path below the token.
func pageFiles() map[string]http.HandlerFunc {
	handlers := map[string]http.HandlerFunc{}
	files, _ := page.ReadDir("page") // what is embedded can always be read
	for _, file := range files {
		content, _ := page.ReadFile("page/" + file.Name())
		handlers[file.Name()] = func(w http.ResponseWriter, _ *http.Request) {
			w.Header().Set("Content-Type", contentTypes[path.Ext(file.Name())])
			_, _ = w.Write(content) // nothing can be done for a browser that has gone
		}
	}
	handlers[""] = handlers["index.html"]
	return handlers
}
