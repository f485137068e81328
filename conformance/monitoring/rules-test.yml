# For "promtool test rules". Each alert must be quiet at one time, and fire at another.
rule_files:
  - ../../deploy/prometheus-rules.yml

tests:
  - interval: 1m
    input_series:
      - series: 'up{job="gangway", instance="a"}'
        values: 1x10 0x10
    alert_rule_test:
      - alertname: GangwayDown
        eval_time: 11m
        exp_alerts: []
      - alertname: GangwayDown
        eval_time: 14m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, severity: critical}
            exp_annotations:
              summary: "a does not answer"

  - interval: 1m
    input_series:
      - series: 'gangway_alert{job="gangway", instance="a", name="disk"}'
        values: 0x10 1x60
      - series: 'gangway_alert{job="gangway", instance="a", name="lease"}'
        values: 0x10 1x60
      - series: 'gangway_alert{job="gangway", instance="a", name="tokens"}'
        values: 0x70
    alert_rule_test:
      - alertname: GangwayNotReady
        eval_time: 13m
        exp_alerts: []
      - alertname: GangwayNotReady
        eval_time: 50m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, name: disk, severity: critical}
            exp_annotations:
              summary: "a has the alert disk; its status page says why"
      - alertname: GangwayNeedsAttention
        eval_time: 30m
        exp_alerts: []
      - alertname: GangwayNeedsAttention
        eval_time: 50m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, name: lease, severity: warning}
            exp_annotations:
              summary: "a has the alert lease; its status page says why"

  - interval: 1m
    input_series:
      - series: 'gangway_requests_total{job="gangway", instance="a", status="200"}'
        values: 0+100x60
      - series: 'gangway_requests_total{job="gangway", instance="a", status="504"}'
        values: 0+100x60
      - series: 'gangway_requests_total{job="gangway", instance="a", status="500"}'
        values: 0x30 0+50x30
    alert_rule_test:
      - alertname: GangwayFailsRequests
        eval_time: 30m
        exp_alerts: []
      - alertname: GangwayFailsRequests
        eval_time: 55m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, severity: warning}
            exp_annotations:
              summary: "a answers over 5% of its requests with 500 or 503"

  - interval: 1m
    input_series:
      - series: 'gangway_source_response_seconds_bucket{job="gangway", instance="a", source="https://b", le="2.5"}'
        values: 0+10x30 300x60
      - series: 'gangway_source_response_seconds_bucket{job="gangway", instance="a", source="https://b", le="10.0"}'
        values: 0+10x90
      - series: 'gangway_source_response_seconds_bucket{job="gangway", instance="a", source="https://b", le="+Inf"}'
        values: 0+10x90
    alert_rule_test:
      - alertname: GangwaySourceIsSlow
        eval_time: 30m
        exp_alerts: []
      - alertname: GangwaySourceIsSlow
        eval_time: 80m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, source: "https://b", severity: warning}
            exp_annotations:
              summary: "https://b takes over 5 s for half of its answers"

  - interval: 1m
    input_series:
      - series: 'gangway_memory_refusals_total{job="gangway", instance="a", share="responses"}'
        values: 0+1x30 30+60x40
    alert_rule_test:
      - alertname: GangwayIsShortOfMemory
        eval_time: 30m
        exp_alerts: []
      - alertname: GangwayIsShortOfMemory
        eval_time: 60m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, severity: warning}
            exp_annotations:
              summary: "a keeps refusing work for lack of memory; raise its heap"

  - interval: 1m
    input_series:
      - series: 'process_start_time_seconds{job="gangway", instance="a"}'
        values: 1x10 2x10 3 4 5x10
    alert_rule_test:
      - alertname: GangwayKeepsRestarting
        eval_time: 20m
        exp_alerts: []
      - alertname: GangwayKeepsRestarting
        eval_time: 30m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, severity: warning}
            exp_annotations:
              summary: "a has restarted more than three times in an hour"

  - interval: 1m
    input_series:
      - series: 'gangway_faults_total{job="gangway", instance="a"}'
        values: 0x10 1x10
    alert_rule_test:
      - alertname: GangwayHasABug
        eval_time: 9m
        exp_alerts: []
      - alertname: GangwayHasABug
        eval_time: 15m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, severity: info}
            exp_annotations:
              summary: "Background work has failed on a; its log has the stack trace"

  - interval: 1m
    input_series:
      - series: 'gangway_token_quota_used_ratio{job="gangway", instance="a", token="app"}'
        values: 0+0.1x10
    alert_rule_test:
      - alertname: GangwayTokenNearsItsQuota
        eval_time: 5m
        exp_alerts: []
      - alertname: GangwayTokenNearsItsQuota
        eval_time: 10m
        exp_alerts:
          - exp_labels: {job: gangway, instance: a, token: app, severity: info}
            exp_annotations:
              summary: "The token app has used over 90% of this month's quota"
