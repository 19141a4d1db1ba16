package console

import "net/http"

func (c *Console) showWaveforms(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}

func (c *Console) offerMiniSEED(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}
