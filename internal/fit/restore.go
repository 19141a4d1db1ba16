package fit

import "go.uber.org/zap"

// SetLog gives an array that has been restored from a snapshot its logger again.
func (a *Array) SetLog(log *zap.Logger) { a.log = log }
