package stream

import "go.uber.org/zap"

// SetLog gives a site that has been restored from a snapshot its logger again.
func (s *Site) SetLog(log *zap.Logger) {
	s.options.Log = log
	for _, c := range s.channels {
		c.log = log.With(zap.String("channel", c.id))
	}
}
