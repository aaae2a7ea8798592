# The collector's health.
# Each check lists all firing alerts, so it also shows that the others stay quiet.
rule_files: [../../alerts/entra-mfa.rules.yml]
evaluation_interval: 1m
tests:
  - name: a Graph outage raises no coverage alert
    interval: 1m
    input_series:
      - series: 'entra_users{instance="one", tenant="a", user_type="member", is_admin="false", is_mfa_capable="true"}'
        values: '95x400'
      - series: 'entra_users{instance="one", tenant="a", user_type="member", is_admin="false", is_mfa_capable="false"}'
        values: '5x400'
      - series: 'entra_collector_up{instance="one", tenant="a"}'
        values: '1x59 0x179 1x59'
      - series: 'entra_collector_failures_total{instance="one", tenant="a", reason="unavailable"}'
        values: '0x59 1x0 2x1 3x3 4x7 5x15 6x31 7x59 8x119'
      - series: 'entra_collector_failures_total{instance="one", tenant="a", reason="auth"}'
        values: '40x400'
      - series: 'entra_collector_last_success_timestamp_seconds{instance="one", tenant="a"}'
        values: '1x239 14400x59'
      - series: 'entra_collector_interval_seconds{instance="one", tenant="a"}'
        values: '3600x400'
      - series: 'entra_collector_duration_seconds{instance="one", tenant="a"}'
        values: '600x400'
    promql_expr_test:
      - {expr: &firing 'count by (alertname, tenant) (ALERTS{alertstate="firing", alertname!="EntraExporterDown"})', eval_time: 85m, exp_samples: []}
      - expr: *firing
        eval_time: 95m
        exp_samples:
          - {labels: '{alertname="EntraCollectionFailing", tenant="a"}', value: 1}
      - expr: *firing
        eval_time: 185m
        exp_samples:
          - {labels: '{alertname="EntraCollectionFailing", tenant="a"}', value: 1}
      - expr: *firing
        eval_time: 195m
        exp_samples:
          - {labels: '{alertname="EntraCollectionFailing", tenant="a"}', value: 1}
          - {labels: '{alertname="EntraCollectionStale", tenant="a"}', value: 1}
      - {expr: *firing, eval_time: 245m, exp_samples: []}
    alert_rule_test:
      - eval_time: 180m
        alertname: EntraCollectionFailing
        exp_alerts:
          - exp_labels: {tenant: a, reason: unavailable, severity: warning}
            exp_annotations:
              summary: Collections keep failing
              description: >-
                Every attempt for a has failed for 30 min or more, lately with reason unavailable.
                See: entra-mfa-exporter check --tenant a
              runbook: docs/runbooks.md#entracollectionfailing
      - eval_time: 195m
        alertname: EntraCollectionStale
        exp_alerts:
          - exp_labels: {tenant: a, severity: critical}
            exp_annotations:
              summary: The MFA figures are out of date
              description: >-
                No collection for a has succeeded for 3h 14m 59s.
                See: entra-mfa-exporter check --tenant a
              runbook: docs/runbooks.md#entracollectionstale

  - name: a long first collection is quiet
    interval: 1m
    input_series:
      - series: 'entra_collector_up{instance="one", tenant="a"}'
        values: '0x100'
      - series: 'entra_collector_failures_total{instance="one", tenant="a", reason="auth"}'
        values: '0x100'
      - series: 'entra_collector_last_success_timestamp_seconds{instance="one", tenant="a"}'
        values: '0x100'
      - series: 'entra_collector_interval_seconds{instance="one", tenant="a"}'
        values: '3600x400'
      - series: 'entra_collector_duration_seconds{instance="one", tenant="a"}'
        values: '0x400'
    promql_expr_test:
      - {expr: *firing, eval_time: 100m, exp_samples: []}

  - name: a tenant that never succeeded, through a restart and on two replicas
    interval: 1m
    input_series:
      - series: 'entra_collector_up{instance="one", tenant="a"}'
        values: '0x200'
      - series: 'entra_collector_failures_total{instance="one", tenant="a", reason="auth"}'
        values: '1x200'
      - series: 'entra_collector_up{instance="two", tenant="a"}'
        values: '0x200'
      - series: 'entra_collector_failures_total{instance="two", tenant="a", reason="auth"}'
        values: '1x200'
      - series: 'entra_collector_last_success_timestamp_seconds{instance="one", tenant="a"}'
        values: '0x29 stale _x9 0x160'
      - series: 'entra_collector_interval_seconds{instance="one", tenant="a"}'
        values: '60x400'
      - series: 'entra_collector_duration_seconds{instance="one", tenant="a"}'
        values: '0x400'
    promql_expr_test:
      - {expr: *firing, eval_time: 25m, exp_samples: []}
      - expr: *firing
        eval_time: 55m
        exp_samples:
          - {labels: '{alertname="EntraCollectionFailing", tenant="a"}', value: 1}
      - expr: *firing
        eval_time: 65m
        exp_samples:
          - {labels: '{alertname="EntraCollectionFailing", tenant="a"}', value: 1}
          - {labels: '{alertname="EntraCollectionStale", tenant="a"}', value: 1}

  - name: one working replica is enough
    interval: 1m
    input_series:
      - series: 'entra_collector_up{instance="one", tenant="a"}'
        values: '0x200'
      - series: 'entra_collector_failures_total{instance="one", tenant="a", reason="auth"}'
        values: '1+1x200'
      - series: 'entra_collector_last_success_timestamp_seconds{instance="one", tenant="a"}'
        values: '0x200'
      - series: 'entra_collector_interval_seconds{instance="one", tenant="a"}'
        values: '60x400'
      - series: 'entra_collector_duration_seconds{instance="one", tenant="a"}'
        values: '0x400'
      - series: 'entra_collector_up{instance="two", tenant="a"}'
        values: '1x200'
      - series: 'entra_users{instance="two", tenant="a", user_type="member", is_admin="false", is_mfa_capable="true"}'
        values: '95x200'
      - series: 'entra_users{instance="two", tenant="a", user_type="member", is_admin="false", is_mfa_capable="false"}'
        values: '5x200'
      - series: 'entra_collector_last_success_timestamp_seconds{instance="two", tenant="a"}'
        values: '1+60x200'
    promql_expr_test:
      - {expr: *firing, eval_time: 180m, exp_samples: []}
