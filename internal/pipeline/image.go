package pipeline

import (
	"io"
	"reflect"
	"sync"

	"go.uber.org/zap"

	"rayn/internal/inventory"
	"rayn/internal/network"
	"rayn/internal/snapshot"
	"rayn/message"
)

var codec = sync.OnceValues(func() (*snapshot.Codec[Pipeline], error) {
	return snapshot.New[Pipeline](snapshot.Options{
		Concrete: append(inventory.Filters(), new(arrayStretch), new(stationStretch), new(network.Associator),
			new(message.Detection), new(message.Pick), new(message.FK), new(message.Health), new(message.Trace), new(message.FKMap),
			new(message.Event), new(message.Efficiency), new(message.Alert)),
		Outside: []reflect.Type{reflect.TypeFor[*zap.Logger]()},
	})
})

// Save writes an image of the pipeline, with its settings and its inventory. Only the same build of the program can restore it.
func (p *Pipeline) Save(w io.Writer) error {
	c, err := codec()
	if err != nil {
		return err
	}
	return c.Write(w, p)
}

// Restore returns a pipeline that goes on exactly as the one that was saved would have.
func Restore(image io.Reader, log *zap.Logger) (*Pipeline, error) {
	c, err := codec()
	if err != nil {
		return nil, err
	}
	p, err := c.Read(image, log)
	if err != nil {
		return nil, err
	}
	p.stage.setLog(log)
	for _, s := range p.sites {
		s.options.Log = p.logOf(s.name)
		if s.stream.SetLog(s.options.Log); s.array != nil {
			s.array.fit.SetLog(s.options.Log)
		}
	}
	return p, nil
}
