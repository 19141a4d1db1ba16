# critical: earthquakes are being missed, or results lost. warning: can wait for the morning.
groups:
  - name: rayn-service
    rules:
      - alert: RaynDown
        expr: up{job="rayn"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Rayn at {{ $labels.instance }} does not answer."

      - alert: RaynSeedLinkDisconnected
        expr: rayn_seedlink_connected == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No connection to the SeedLink server {{ $labels.server }}."

      - alert: RaynBusDisconnected
        expr: rayn_bus_connected == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No connection to NATS. Picks wait in the outbox."

      - alert: RaynMessagesLost
        expr: increase(rayn_bus_dropped_messages_total{reason!="transient"}[15m]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Messages were never published: {{ $labels.reason }}. The log has them."

      - alert: RaynFallingBehind
        expr: rayn_record_queue_length > 500
        for: 15m
        labels: {severity: critical}
        annotations:
          summary: "Records come faster than the pipeline works."

      - alert: RaynDetectorFailed
        expr: increase(rayn_pipeline_detector_failures_total[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A detector failed and started again. The log has the cause."

      - alert: RaynCannotStore
        expr: rayn_archive_failing == 1 or rayn_history_failing == 1 or rayn_state_failing == 1 or rayn_outbox_failing == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The data folder cannot be written. Is the disk full?"

      - alert: RaynArchiveLosingRecords
        expr: increase(rayn_archive_dropped_records_total{reason="queue_full"}[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "The disk is too slow for the archive, which has gaps."

      - alert: RaynSiteUnpublished
        expr: max by (lease) (rayn_lease_held) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "No daemon holds the lease {{ $labels.lease }}, so its messages wait."

      - alert: RaynTakeover
        expr: increase(rayn_lease_takeovers_total[15m]) > 0
        labels: {severity: warning}
        annotations:
          summary: "This daemon has taken sites over from another."

      - alert: RaynOutboxFilling
        expr: rayn_outbox_bytes / rayn_outbox_limit_bytes > 0.5
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The outbox is over half full. When it is full, new messages are dropped."

      # Damage is found at the start, before the first scrape, so the counters show no increase.
      - alert: RaynFileDamaged
        expr: rayn_state_damaged_files_total + rayn_outbox_damage_total > 0 and time() - process_start_time_seconds < 3600
        labels: {severity: warning}
        annotations:
          summary: "A saved file was torn or damaged. The log says which, and what it cost."

      - alert: RaynReloadRefused
        expr: rayn_config_last_reload_successful == 0
        labels: {severity: warning}
        annotations:
          summary: "The configuration was refused, and would fail the next start. The log has the cause."

      - alert: RaynEventServiceSilent
        expr: time() - rayn_event_service_last_success_timestamp_seconds > 1800
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "The event service gives no outside origins."

      # A large network's inversions after one earthquake can take a worker half an hour.
      - alert: RaynBackendStuck
        expr: (rayn_backend_failing == 1 and rayn_bus_connected == 1) or max without (kind) (rayn_backend_queue_length) > 0
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: "The back end does not get on. Is a worker running? The log may have the cause."

      - alert: RaynJobFailed
        expr: increase(rayn_backend_jobs_total{end="failed"}[1h]) > 0
        labels: {severity: warning}
        annotations:
          summary: "A job of the kind {{ $labels.kind }} has failed. Its result has the reason."

  - name: rayn-stations
    rules:
      # Only arrays have FK metrics. A station on its own that falls silent raises RaynChannelFault.
      - alert: RaynArraySilent
        expr: rayn_site_lag_seconds > 300 and rayn_fk_timestamp_seconds
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "The array {{ $labels.site }} is {{ $value | humanizeDuration }} behind."

      - alert: RaynArrayDegraded
        expr: rayn_site_channels / max_over_time(rayn_site_channels[1d]) < 0.6 and rayn_fk_timestamp_seconds
        for: 10m
        labels: {severity: critical}
        annotations:
          summary: "The array {{ $labels.site }} has {{ $value | humanizePercentage }} of its usual channels."

      - alert: RaynChannelFault
        expr: rayn_channel_fault == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.channel }} has a fault: {{ $labels.fault }}."

      - alert: RaynChannelIncomplete
        expr: rayn_channel_completeness_ratio < 0.9 unless on (instance, channel) rayn_channel_fault{fault=~"dead|gap"}
        for: 90m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.channel }} has {{ $value | humanizePercentage }} of the last hour."

      # Both judge at 0.5 and 1 s, where short-period and broadband sensors alike record the ground
      # rather than themselves. Accelerometers do not, so they are left out of the first.
      - alert: RaynNoiseHigh
        expr: >-
          rayn_noise_psd_db{period_s=~"0.5|1", channel!~".*\\..[NLG]."}
          - on (instance, period_s) group_left rayn_noise_model_db{model="high"} > 0
        for: 6h
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.channel }} is {{ printf "%.0f" $value }} dB over the high noise model at {{ $labels.period_s }} s.'

      - alert: RaynNoiseImpossiblyLow
        expr: >-
          rayn_noise_model_db{model="low"}
          - on (instance, period_s) group_right rayn_noise_psd_db{period_s=~"0.5|1"} > 10
        for: 2h
        labels: {severity: warning}
        annotations:
          summary: '{{ $labels.channel }} is {{ printf "%.0f" $value }} dB under the low noise model at {{ $labels.period_s }} s: a dead sensor, or a wrong response.'

      - alert: RaynSwarm
        expr: rayn_network_swarm == 1
        labels: {severity: info}
        annotations:
          summary: "A swarm is under way at {{ $labels.network }}."
