# Rayn, Prometheus and Grafana, each on a loopback port of this machine. From this folder:
#
#   export RAYN_TOKEN=$(openssl rand -hex 24) GRAFANA_PASSWORD=$(openssl rand -hex 12)
#   docker compose up
#
# That runs the demo. For your own data, put rayn.yaml and the files that it names in ./site, and first
#
#   export RAYN_COMMAND='run --config /etc/rayn/rayn.yaml --data /data'

name: rayn

services:
  rayn:
    build: ..
    command: ${RAYN_COMMAND:-demo} --http 0.0.0.0:8080 --http-token-file /run/secrets/rayn_token
    restart: unless-stopped
    stop_grace_period: 20s
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    secrets: [rayn_token]
    ports:
      - 127.0.0.1:8080:8080
      # NATS answers here once rayn.yaml sets nats.listen to 0.0.0.0:4222, with a nats.token.
      - 127.0.0.1:4222:4222
    volumes:
      - ./site:/etc/rayn:ro
      - rayn-data:/data

  prometheus:
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=90d
    restart: unless-stopped
    secrets: [rayn_token]
    ports:
      - 127.0.0.1:9090:9090
    volumes:
      - ./prometheus:/etc/prometheus:ro
      - prometheus-data:/prometheus

  grafana:
    image: grafana/grafana:12.1.0
    restart: unless-stopped
    secrets: [grafana_password]
    environment:
      GF_SECURITY_ADMIN_PASSWORD__FILE: /run/secrets/grafana_password
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/rayn.json
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    ports:
      - 127.0.0.1:3000:3000
    volumes:
      - ./grafana/provisioning:/etc/grafana/provisioning:ro
      - ./grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana-data:/var/lib/grafana

secrets:
  rayn_token:
    environment: RAYN_TOKEN
  grafana_password:
    environment: GRAFANA_PASSWORD

volumes:
  rayn-data:
  prometheus-data:
  grafana-data:
