package console

import "net/http"

func (c *Console) revisePick(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}
