package pipeline

import (
	"rayn/internal/stream"
	"rayn/message"
)

// Display makes the pipeline give traces and FK maps too, which change no other message. Call it before the first record.
func (p *Pipeline) Display() { p.display = true }

type arrayDisplay struct{}

type stationDisplay struct{}

func (s *arrayStretch) show(stream.Block) []message.Message { return nil }

func (s *stationStretch) show(stream.Block) []message.Message { return nil }
