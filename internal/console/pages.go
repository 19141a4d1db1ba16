package console

import (
	"embed"
	"io/fs"
	"net/http"
)

//go:embed web
var web embed.FS

func pages() http.Handler {
	files, _ := fs.Sub(web, "web") // the name is valid
	return http.FileServerFS(files)
}
