# The Ar Rayn array and the Harrat Lunayyir network, under the simulator's station codes.
# For the real stations, change the inventory, the address and the globs.
# To rehearse with this file as it is, in a folder that holds a copy of it:
#
#   rayn simulate --out .
#   rayn feed waveforms &
#   rayn run --config rayn.yaml

inventory:
  - stations.xml

seedlink:
  - address: 127.0.0.1:18000
    streams:
      # Ar Rayn: a broadband sensor at the centre, short-period ones on two rings.
      - XX.AR00.*.HH?
      - XX.AR*.*.EH?
      # Lunayyir. These stations are in no array, so each is picked on its own.
      - XX.LN*.*.HH?
      - XX.LN*.*.EHZ
      - XX.UMJS.*.HH?

arrays:
  - name: AR
    stations:
      - XX.AR*

network:
  groups:
    - name: LN
      stations:
        - XX.LN*
        - XX.UMJS

# The default model and region are Harrat Lunayyir's and the Arabian shield's. Elsewhere, set both.
# model: model.csv
# region: {crust_km: 35, pn_km_s: 8.1, sn_km_s: 4.5}
# calibration: [calibration.json]
# origins: [bulletin.xml]
# event_service:
#   url: https://events.example.org/fdsnws/event/1/query?minmagnitude=3

agency: RAYN

nats:
  listen: 127.0.0.1:4222
  # With a cluster, in place of the embedded server:
  # url: tls://nats-1.example.org:4222,tls://nats-2.example.org:4222
  # credentials_file: rayn.creds
  # replicas: 3

http:
  listen: 127.0.0.1:8080
  # For consoles on other machines, listen on 0.0.0.0:8080, with:
  # token_file: token

data: ./rayn-data
