global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - rules.yml

scrape_configs:
  - job_name: rayn
    # Leave this out for a daemon that has no token.
    authorization:
      credentials_file: /run/secrets/rayn_token
    static_configs:
      - targets: ["rayn:8080"]
