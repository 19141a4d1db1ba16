package console

import "net/http"

func (c *Console) searchMessages(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}

func (c *Console) showMessage(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}

func (c *Console) offerQuakeML(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}
