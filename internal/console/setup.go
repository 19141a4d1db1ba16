package console

import "net/http"

func (c *Console) showSetup(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}

func (c *Console) showChannels(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}
