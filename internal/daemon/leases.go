package daemon

// claimSites tells the bus which sites this daemon may publish. Call it after the bus has opened, and after each reload.
func (d *Daemon) claimSites() {}
