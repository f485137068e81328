# Alerting rules for Prometheus. Name this file under rule_files, and scrape the admin address in a job named gangway:
#
#   scrape_configs:
#     - job_name: gangway
#       static_configs:
#         - targets: ["127.0.0.1:8091"]
groups:
  - name: gangway
    rules:
      - alert: GangwayDown
        expr: up{job="gangway"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: GangwayNotReady
        expr: gangway_alert{name=~"no-source|disk|damaged-index|descriptors|stale-list|shared-store"} == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has the alert {{ $labels.name }}; its status page says why"

      - alert: GangwayNeedsAttention
        expr: gangway_alert{name!~"no-source|disk|damaged-index|descriptors|stale-list|shared-store"} == 1
        for: 30m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has the alert {{ $labels.name }}; its status page says why"

      # 502 and 504 are left out, since any visitor can ask for a name or a CID that nobody has.
      - alert: GangwayFailsRequests
        expr: |
          sum by (job, instance) (rate(gangway_requests_total{status=~"500|503"}[5m]))
            / sum by (job, instance) (rate(gangway_requests_total[5m])) > 0.05
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} answers over 5% of its requests with 500 or 503"

      - alert: GangwaySourceIsSlow
        expr: |
          histogram_quantile(0.5, sum by (job, instance, source, le)
            (rate(gangway_source_response_seconds_bucket{source=~"https?://.*"}[10m]))) > 5
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.source }} takes over 5 s for half of its answers"

      - alert: GangwayIsShortOfMemory
        expr: sum by (job, instance) (rate(gangway_memory_refusals_total[10m])) > 0.1
        for: 15m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} keeps refusing work for lack of memory; raise its heap"

      - alert: GangwayKeepsRestarting
        expr: changes(process_start_time_seconds{job="gangway"}[1h]) > 3
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.instance }} has restarted more than three times in an hour"

      - alert: GangwayHasABug
        expr: increase(gangway_faults_total[1h]) > 0
        labels: {severity: info}
        annotations:
          summary: "Background work has failed on {{ $labels.instance }}; its log has the stack trace"

      - alert: GangwayTokenNearsItsQuota
        expr: gangway_token_quota_used_ratio > 0.9
        labels: {severity: info}
        annotations:
          summary: "The token {{ $labels.token }} has used over 90% of this month's quota"
