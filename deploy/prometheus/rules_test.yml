# promtool test rules rules_test.yml
rule_files: [rules.yml]
evaluation_interval: 1m

tests:
  - name: an outage alerts, and a blink does not
    interval: 1m
    input_series:
      - {series: 'up{job="rayn", instance="a"}', values: "1 0 1 1 0x10"}
      - {series: 'up{job="other", instance="b"}', values: "0x14"}
      - {series: 'rayn_seedlink_connected{server="s:18000"}', values: "1 0 1 1 0x10"}
      - {series: rayn_bus_connected, values: "1 0 1 1 0x10"}
      - {series: rayn_archive_failing, values: "0x14"}
      - {series: rayn_history_failing, values: "0 1 0 0 1x10"}
    alert_rule_test:
      - {eval_time: 1m, alertname: RaynDown}
      - {eval_time: 5m, alertname: RaynSeedLinkDisconnected}
      - {eval_time: 5m, alertname: RaynBusDisconnected}
      - {eval_time: 5m, alertname: RaynCannotStore}
      - eval_time: 10m
        alertname: RaynDown
        exp_alerts:
          - exp_labels: {severity: critical, job: rayn, instance: a}
            exp_annotations: {summary: Rayn at a does not answer.}
      - eval_time: 10m
        alertname: RaynSeedLinkDisconnected
        exp_alerts:
          - exp_labels: {severity: critical, server: "s:18000"}
            exp_annotations: {summary: "No connection to the SeedLink server s:18000."}
      - eval_time: 10m
        alertname: RaynBusDisconnected
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: No connection to NATS. Picks wait in the outbox.}
      - eval_time: 10m
        alertname: RaynCannotStore
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: "The data folder cannot be written. Is the disk full?"}

  - name: losses alert for a while, and harmless drops never
    interval: 1m
    input_series:
      - {series: 'rayn_bus_dropped_messages_total{reason="transient"}', values: "0+5x90"}
      - {series: 'rayn_bus_dropped_messages_total{reason="queue_full"}', values: "0x4 3x85"}
      - {series: 'rayn_archive_dropped_records_total{reason="repeat"}', values: "0+5x90"}
      - {series: 'rayn_archive_dropped_records_total{reason="queue_full"}', values: "0x4 3x85"}
      - {series: rayn_pipeline_detector_failures_total, values: "0x4 1x85"}
    alert_rule_test:
      - eval_time: 6m
        alertname: RaynMessagesLost
        exp_alerts:
          - exp_labels: {severity: critical, reason: queue_full}
            exp_annotations: {summary: "Messages were never published: queue_full. The log has them."}
      - eval_time: 6m
        alertname: RaynArchiveLosingRecords
        exp_alerts:
          - exp_labels: {severity: warning, reason: queue_full}
            exp_annotations: {summary: "The disk is too slow for the archive, which has gaps."}
      - eval_time: 6m
        alertname: RaynDetectorFailed
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: A detector failed and started again. The log has the cause.}
      - {eval_time: 80m, alertname: RaynMessagesLost}
      - {eval_time: 80m, alertname: RaynArchiveLosingRecords}
      - {eval_time: 80m, alertname: RaynDetectorFailed}

  - name: a backlog and a silent event service get time to recover
    interval: 1m
    input_series:
      - {series: rayn_record_queue_length, values: "1024x10 0x9 1024x40"}
      - {series: rayn_event_service_last_success_timestamp_seconds, values: "0+60x10 600x50"}
    alert_rule_test:
      - {eval_time: 10m, alertname: RaynFallingBehind}
      - {eval_time: 45m, alertname: RaynEventServiceSilent}
      - eval_time: 40m
        alertname: RaynFallingBehind
        exp_alerts:
          - exp_labels: {severity: critical}
            exp_annotations: {summary: Records come faster than the pipeline works.}
      - eval_time: 55m
        alertname: RaynEventServiceSilent
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: The event service gives no outside origins.}

  - name: a takeover is a warning, and a lease that nobody holds is critical
    interval: 1m
    input_series:
      - {series: 'rayn_lease_held{lease="AR", instance="a"}', values: "1x4 0x25"}
      - {series: 'rayn_lease_held{lease="AR", instance="b"}', values: "0x5 1x14 0x10"}
      - {series: 'rayn_lease_takeovers_total{instance="b"}', values: "0x5 1x25"}
    alert_rule_test:
      - {eval_time: 15m, alertname: RaynSiteUnpublished}
      - {eval_time: 28m, alertname: RaynTakeover}
      - eval_time: 8m
        alertname: RaynTakeover
        exp_alerts:
          - exp_labels: {severity: warning, instance: b}
            exp_annotations: {summary: This daemon has taken sites over from another.}
      - eval_time: 28m
        alertname: RaynSiteUnpublished
        exp_alerts:
          - exp_labels: {severity: critical, lease: AR}
            exp_annotations: {summary: "No daemon holds the lease AR, so its messages wait."}

  - name: damage is shown for an hour, and a full outbox or a refused reload while it lasts
    interval: 1m
    input_series:
      - {series: process_start_time_seconds, values: "0x90"}
      - {series: rayn_state_damaged_files_total, values: "1x90"}
      - {series: rayn_outbox_damage_total, values: "0x90"}
      - {series: rayn_outbox_bytes, values: "0+10x90"}
      - {series: rayn_outbox_limit_bytes, values: "1000x90"}
      - {series: rayn_config_last_reload_successful, values: "1x9 0x9 1x70"}
    alert_rule_test:
      - {eval_time: 70m, alertname: RaynFileDamaged}
      - {eval_time: 50m, alertname: RaynOutboxFilling}
      - {eval_time: 30m, alertname: RaynReloadRefused}
      - eval_time: 30m
        alertname: RaynFileDamaged
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "A saved file was torn or damaged. The log says which, and what it cost."}
      - eval_time: 70m
        alertname: RaynOutboxFilling
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The outbox is over half full. When it is full, new messages are dropped."}
      - eval_time: 15m
        alertname: RaynReloadRefused
        exp_alerts:
          - exp_labels: {severity: warning}
            exp_annotations: {summary: "The configuration was refused, and would fail the next start. The log has the cause."}

  - name: an array in trouble is critical, and a single station is not
    interval: 1m
    input_series:
      - {series: 'rayn_fk_timestamp_seconds{site="AR"}', values: "0x40"}
      - {series: 'rayn_site_lag_seconds{site="AR"}', values: "0+60x40"}
      - {series: 'rayn_site_lag_seconds{site="XX.LN01"}', values: "0+60x40"}
      - {series: 'rayn_site_channels{site="AR"}', values: "24x4 21x14 12x20"}
      - {series: 'rayn_site_channels{site="XX.LN01"}', values: "3x4 1x35"}
    alert_rule_test:
      - {eval_time: 10m, alertname: RaynArraySilent}
      - {eval_time: 19m, alertname: RaynArrayDegraded}
      - eval_time: 12m
        alertname: RaynArraySilent
        exp_alerts:
          - exp_labels: {severity: critical, site: AR}
            exp_annotations: {summary: The array AR is 12m 0s behind.}
      - eval_time: 35m
        alertname: RaynArrayDegraded
        exp_alerts:
          - exp_labels: {severity: critical, site: AR}
            exp_annotations: {summary: The array AR has 50% of its usual channels.}

  - name: a lasting fault alerts once, and clipping in an earthquake does not
    interval: 1m
    input_series:
      - {series: 'rayn_channel_fault{channel="XX.A..HHZ", fault="dead"}', values: "1x120"}
      - {series: 'rayn_channel_fault{channel="XX.B..HHZ", fault="clipped"}', values: "_x30 1x10 stale"}
      - {series: 'rayn_channel_completeness_ratio{channel="XX.A..HHZ"}', values: "0x120"}
      - {series: 'rayn_channel_completeness_ratio{channel="XX.B..HHZ"}', values: "0.8x120"}
      - {series: 'rayn_channel_completeness_ratio{channel="XX.C..HHZ"}', values: "1x39 0.8x60 1x20"}
    alert_rule_test:
      - eval_time: 35m
        alertname: RaynChannelFault
        exp_alerts:
          - exp_labels: {severity: warning, channel: XX.A..HHZ, fault: dead}
            exp_annotations: {summary: "XX.A..HHZ has a fault: dead."}
      - eval_time: 100m
        alertname: RaynChannelIncomplete
        exp_alerts:
          - exp_labels: {severity: warning, channel: XX.B..HHZ}
            exp_annotations: {summary: XX.B..HHZ has 80% of the last hour.}

  - name: noise outside Peterson's curves alerts, unless it is an earthquake's or the sensor's own
    interval: 5m
    input_series:
      - {series: 'rayn_noise_model_db{model="low", period_s="1"}', values: "-166x90"}
      - {series: 'rayn_noise_model_db{model="high", period_s="1"}', values: "-117x90"}
      - {series: 'rayn_noise_model_db{model="high", period_s="100"}', values: "-131x90"}
      - {series: 'rayn_noise_psd_db{channel="XX.LOUD..HHZ", period_s="1"}', values: "-110x90"}
      - {series: 'rayn_noise_psd_db{channel="XX.DEAD..HHZ", period_s="1"}', values: "-190x90"}
      - {series: 'rayn_noise_psd_db{channel="XX.QUAKE..HHZ", period_s="1"}', values: "-150x70 -90x19"}
      - {series: 'rayn_noise_psd_db{channel="XX.SHORT..EHZ", period_s="100"}', values: "-100x90"}
      - {series: 'rayn_noise_psd_db{channel="XX.ACCEL..HNZ", period_s="1"}', values: "-110x90"}
    alert_rule_test:
      - eval_time: 7h
        alertname: RaynNoiseHigh
        exp_alerts:
          - exp_labels: {severity: warning, channel: XX.LOUD..HHZ, period_s: "1"}
            exp_annotations: {summary: XX.LOUD..HHZ is 7 dB over the high noise model at 1 s.}
      - eval_time: 7h
        alertname: RaynNoiseImpossiblyLow
        exp_alerts:
          - exp_labels: {severity: warning, channel: XX.DEAD..HHZ, period_s: "1"}
            exp_annotations: {summary: "XX.DEAD..HHZ is 24 dB under the low noise model at 1 s: a dead sensor, or a wrong response."}

  - name: a job that is given up alerts for a while, and one that is tried again never
    interval: 10m
    input_series:
      - {series: 'rayn_backend_jobs_total{kind="rf", end="retried"}', values: "0+1x24"}
      - {series: 'rayn_backend_jobs_total{kind="hk", end="failed"}', values: "0 0 0 1x21"}
    alert_rule_test:
      - {eval_time: 3h, alertname: RaynJobFailed}
      - eval_time: 40m
        alertname: RaynJobFailed
        exp_alerts:
          - exp_labels: {severity: warning, kind: hk, end: failed}
            exp_annotations: {summary: A job of the kind hk has failed. Its result has the reason.}

  - name: jobs that nobody takes alert, and a busy hour does not
    interval: 1m
    input_series:
      - {series: 'rayn_backend_queue_length{kind="rf", instance="untended"}', values: "0 9x200"}
      - {series: 'rayn_backend_queue_length{kind="joint", instance="busy"}', values: "0 300x40 0x160"}
    alert_rule_test:
      - eval_time: 3h
        alertname: RaynBackendStuck
        exp_alerts:
          - exp_labels: {severity: warning, instance: untended}
            exp_annotations: {summary: "The back end does not get on. Is a worker running? The log may have the cause."}

  - name: a swarm is told at once
    interval: 1m
    input_series:
      - {series: 'rayn_network_swarm{network="LN"}', values: "0 1 0"}
    alert_rule_test:
      - {eval_time: 2m, alertname: RaynSwarm}
      - eval_time: 1m
        alertname: RaynSwarm
        exp_alerts:
          - exp_labels: {severity: info, network: LN}
            exp_annotations: {summary: A swarm is under way at LN.}
