# Rayn's configuration. Check it with:  rayn check --config FILE
# Every key is optional. The values shown in nats, http, data and log are the defaults.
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

# Where messages go. Without a url, Rayn runs a NATS server of its own.
nats:
  listen: 127.0.0.1:4222     # beyond loopback it needs a token, or a user and password
#  url: tls://nats.example.org:4222
#  credentials_file: rayn.creds
  retention_days: 365
  retention_mb: 1000

# /metrics, /healthz and /readyz.
http:
  listen: 127.0.0.1:8080

# The folder that the daemon writes to.
data: ./rayn-data

log:
  level: info                # debug, info, warn or error
  format: text               # or json
