apiVersion: 1
providers:
  - name: rayn
    type: file
    options:
      path: /etc/grafana/dashboards
