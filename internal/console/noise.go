package console

import "net/http"

func (c *Console) showNoise(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}

func (c *Console) showThresholds(http.ResponseWriter, *http.Request) error {
	return refusef(http.StatusNotImplemented, "not built")
}
