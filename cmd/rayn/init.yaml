# Rayn's configuration. Check it with:  rayn check --config FILE
# Every key is optional. The values in the lines that are not commented out are the defaults.
# Relative paths start from this file's folder.

# Positions, orientations and responses, as StationXML or FDSN station text.
# Arrays need them. Single stations are picked without, but get no amplitudes.
inventory:
#  - stations.xml

# The servers to take data from.
seedlink:
#  - address: seedlink.example.org:18000
#    streams:                 # NET.STA.LOC.CHA; left out, the inventory's seismic channels
#      - XX.AR*.*.HH?
#    protocol: auto           # or 3 or 4
#    tls: false

# Beams and bands follow from an array's geometry and sample rate.
# A station in no array is picked on its own.
arrays:
#  - name: AR
#    stations:                # globs on NET.STA
#      - XX.AR*

# Stations near each other form a network by themselves. A group names one, and chooses its stations.
network:
#  groups:
#    - name: LN
#      stations: [XX.LN*]

# The layered model in which a network's events are located, as CSV. Without one it is Harrat Lunayyir's.
# model: model.csv

# The crust through which regional phases are timed.
region:
  crust_km: 35
  pn_km_s: 8.1
  sn_km_s: 4.5

# Slowness corrections for arrays, from rayn calibrate.
calibration:
#  - calibration.json

# Outside origins replace Rayn's own estimates. They come from files (QuakeML, FDSN event
# text or CSV), from an FDSN event service, and on NATS from rayn.origin.<agency>.
origins:
#  - bulletin.xml
event_service:
#  url: https://events.example.org/fdsnws/event/1/query?minmagnitude=3

# The sections events (swarm alerts), efficiency (Lg and Sn tags), magnitude (the ML scale), health
# and noise need no settings to start with. docs/configuration.md leads to their keys.

# Receiver functions and a model under each broadband station, from distant earthquakes. See docs/backend.md.
backend:
  enabled: true
  workers: 1                 # 0 leaves the jobs to rayn worker
#  dispersion: dispersion    # a folder with a CSV or SURF96 file for each station, such as XX.AR00.csv

# This observatory's code, in USGS picks and QuakeML.
agency: RAYN

# Where messages go. Without a url, Rayn runs a NATS server of its own.
nats:
  listen: 127.0.0.1:4222     # beyond loopback it needs a token, or a user and password
#  url: tls://nats.example.org:4222
#  credentials_file: rayn.creds
  retention_days: 365
  retention_mb: 1000
  outbox_mb: 1000            # messages wait on disk while NATS is away, up to this size

# The console, its API, /metrics, /healthz and /readyz.
http:
  listen: 127.0.0.1:8080     # beyond loopback it needs a token, or open_read_only
#  token_file: token
#  open_read_only: true      # anyone may look; changes need the token

# The folder that the daemon writes to.
data: ./rayn-data

# What is kept there. Waveforms go at whichever limit comes first.
archive:
  keep_days: 30
  max_gb: 20
history:
  retention_days: 0          # 0 keeps messages for ever
state:
  checkpoint_s: 600          # a restart goes through the records since the last checkpoint again

log:
  level: info                # debug, info, warn or error
  format: text               # or json
