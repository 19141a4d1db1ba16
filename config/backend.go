package config

// MaxWorkers is the most jobs that one process works on at once.
const MaxWorkers = 256

// BackendSettings says how teleseismic windows are handed on, and what is made of them.
type BackendSettings struct {
	// Enabled has the daemon cut windows and queue their jobs.
	Enabled bool `yaml:"enabled"`
	// Workers is the number of jobs that the daemon itself works on at once. With 0 it leaves them all to rayn worker.
	Workers int `yaml:"workers"`
	// MinPickSNR is the least SNR of an array's P for which windows are cut before there is an origin.
	MinPickSNR float64 `yaml:"min_pick_snr"`
	// KeepDays is how long a window's miniSEED stays in the object store, and KeepMB the most that all may take there.
	KeepDays int `yaml:"keep_days"`
	KeepMB   int `yaml:"keep_mb"`
	// Dispersion is a folder with a CSV or SURF96 file for each station that has a curve, named for the station.
	Dispersion string `yaml:"dispersion" config:"path"`

	RF      ReceiverSettings  `yaml:"rf"`
	HK      HKSettings        `yaml:"hk"`
	Migrate MigrationSettings `yaml:"migrate"`
	Invert  InversionSettings `yaml:"invert"`
}

func defaultBackendSettings() BackendSettings {
	return BackendSettings{
		Enabled: true, Workers: 1, MinPickSNR: 5, KeepDays: 30, KeepMB: 1000,
		RF: defaultReceiverSettings(), HK: defaultHKSettings(), Migrate: defaultMigrationSettings(), Invert: defaultInversionSettings(),
	}
}

func (s *BackendSettings) validate(bad func(key, problem string)) {
	checkRange(bad, "workers", float64(s.Workers), 0, MaxWorkers)
	checkRange(bad, "min_pick_snr", s.MinPickSNR, 0, 1e6)
	checkRange(bad, "keep_days", float64(s.KeepDays), 1, 36500)
	checkRange(bad, "keep_mb", float64(s.KeepMB), 20, 1e9)
	s.RF.validate(within(bad, "rf"))
	s.HK.validate(within(bad, "hk"))
	s.Migrate.validate(within(bad, "migrate"))
	s.Invert.validate(within(bad, "invert"))
}
