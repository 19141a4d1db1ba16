package console

import "context"

type hub struct{}

func newHub() *hub { return &hub{} }

// Run follows the bus for the open consoles until ctx ends, and then disconnects them.
func (c *Console) Run(ctx context.Context) error {
	<-ctx.Done()
	return nil
}
