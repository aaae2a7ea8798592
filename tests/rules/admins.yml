# The alerts that are about one admin each.
# Each check lists all firing alerts, so it also shows that the others stay quiet.
rule_files: [../../alerts/entra-mfa.alerts.yml]
evaluation_interval: 5m
tests:
  - name: each admin's loss pages at once, is one alert for two replicas, and ends when it is served as 0
    interval: 5m
    input_series:
      - {series: 'entra_admin_finding{tenant="a", finding="lost_mfa", admin="0a0a0a0a", instance="one"}', values: '_ 1x5 0x9'}
      - {series: 'entra_admin_finding{tenant="a", finding="lost_mfa", admin="0a0a0a0a", instance="two"}', values: '_x2 1x5 0x8'}
      - {series: 'entra_admin_finding{tenant="a", finding="lost_mfa", admin="several-0b0b0b0b", instance="one"}', values: '_x4 7x9'}
    promql_expr_test:
      - expr: &firing >-
          count without (alertstate, alertgroup, severity) (ALERTS{alertstate="firing", alertname!="EntraExporterDown"})
        eval_time: 5m
        exp_samples:
          - {labels: '{alertname="EntraAdminLostMfa", tenant="a", admin="0a0a0a0a"}', value: 1}
      - expr: *firing
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="EntraAdminLostMfa", tenant="a", admin="0a0a0a0a"}', value: 1}
          - {labels: '{alertname="EntraAdminLostMfa", tenant="a", admin="several-0b0b0b0b"}', value: 1}
      - expr: *firing
        eval_time: 40m
        exp_samples:
          - {labels: '{alertname="EntraAdminLostMfa", tenant="a", admin="several-0b0b0b0b"}', value: 1}
    alert_rule_test:
      - eval_time: 25m
        alertname: EntraAdminLostMfa
        exp_alerts:
          - exp_labels: {tenant: a, admin: 0a0a0a0a, severity: critical}
            exp_annotations:
              summary: An admin has lost MFA
              description: >-
                An admin (0a0a0a0a) in a lost MFA in the last 6 h, which can be a step in taking over the account.
                Ask the owner in person or by phone, and not through that account. See who it is, what changed and who did it:
                entra-mfa-exporter user 0a0a0a0a --audit --tenant a
              runbook: docs/runbooks.md#entraadminlostmfa
          - exp_labels: {tenant: a, admin: several-0b0b0b0b, severity: critical}
            exp_annotations:
              summary: An admin has lost MFA
              description: >-
                7 admin(s) in a lost MFA in the last 6 h, which can be a step in taking over the account.
                Ask the owner in person or by phone, and not through that account. List them:
                entra-mfa-exporter changes --admins --kind lost --since 6h --audit --tenant a
              runbook: docs/runbooks.md#entraadminlostmfa

  - name: an event outlasts a restart without state by six hours, unless a replica knows of the fix
    interval: 5m
    input_series:
      - {series: 'entra_admin_finding{tenant="lost", finding="downgraded", admin="0a0a0a0a"}', values: '1x2 stale'}
      - {series: 'entra_admin_finding{tenant="fixed", finding="enforcement_dropped", admin="0a0a0a0a", reason="exempted", instance="one"}', values: '1x2 stale'}
      - {series: 'entra_admin_finding{tenant="fixed", finding="enforcement_dropped", admin="0a0a0a0a", reason="exempted", instance="two"}', values: '_x6 0x83'}
    promql_expr_test:
      - expr: *firing
        eval_time: 25m
        exp_samples:
          - {labels: '{alertname="EntraAdminDowngraded", tenant="lost", admin="0a0a0a0a"}', value: 1}
          - {labels: '{alertname="EntraMfaEnforcementDropped", tenant="fixed", admin="0a0a0a0a", is_admin="true", reason="exempted"}', value: 1}
      - expr: *firing
        eval_time: 30m
        exp_samples:
          - {labels: '{alertname="EntraAdminDowngraded", tenant="lost", admin="0a0a0a0a"}', value: 1}
      - expr: *firing
        eval_time: 6h
        exp_samples:
          - {labels: '{alertname="EntraAdminDowngraded", tenant="lost", admin="0a0a0a0a"}', value: 1}
      - {expr: *firing, eval_time: 6h20m, exp_samples: []}
    alert_rule_test:
      - eval_time: 10m
        alertname: EntraMfaEnforcementDropped
        exp_alerts:
          - exp_labels: {tenant: fixed, admin: 0a0a0a0a, is_admin: "true", reason: exempted, severity: critical}
            exp_annotations:
              summary: MFA is no longer required of an admin
              description: >-
                An admin (0a0a0a0a) in fixed can now sign in with a password alone: they were exempted from a
                policy. See who it is, what changed and who did it: entra-mfa-exporter user 0a0a0a0a --audit --tenant fixed
              runbook: docs/runbooks.md#entramfaenforcementdropped

  - name: how an admin stands waits ten minutes, or longer if a page may inhibit it, and is carried for an hour
    interval: 5m
    input_series:
      - {series: 'entra_admin_finding{tenant="a", finding="without_mfa", admin="0a0a0a0a"}', values: '1x3 stale'}
      - {series: 'entra_admin_finding{tenant="a", finding="not_enforced", admin="0b0b0b0b", in_report="false"}', values: '1x3 stale'}
      - {series: 'entra_admin_finding{tenant="a", finding="exempted", admin="0c0c0c0c"}', values: '1x3 0x19'}
    promql_expr_test:
      - {expr: *firing, eval_time: 5m, exp_samples: []}
      - expr: *firing
        eval_time: 10m
        exp_samples:
          - {labels: '{alertname="EntraAdminWithoutMfa", tenant="a", admin="0a0a0a0a"}', value: 1}
          - {labels: '{alertname="EntraUserExempted", tenant="a", admin="0c0c0c0c", is_admin="true"}', value: 1}
      - expr: *firing
        eval_time: 70m
        exp_samples:
          - {labels: '{alertname="EntraAdminWithoutMfa", tenant="a", admin="0a0a0a0a"}', value: 1}
          - {labels: '{alertname="EntraAdminMfaNotEnforced", tenant="a", admin="0b0b0b0b", in_report="false"}', value: 1}
      - {expr: *firing, eval_time: 85m, exp_samples: []}
    alert_rule_test:
      - eval_time: 15m
        alertname: EntraAdminMfaNotEnforced
        exp_alerts:
          - exp_labels: {tenant: a, admin: 0b0b0b0b, in_report: "false", severity: warning}
            exp_annotations:
              summary: MFA is not required of an admin
              description: >-
                An admin (0b0b0b0b) in a can sign in with a password alone: no policy requires MFA of them. They are
                not yet in the report. See who it is, what changed and who did it: entra-mfa-exporter user 0b0b0b0b --audit
                --tenant a
              runbook: docs/runbooks.md#entraadminmfanotenforced

  - name: a series without MFA waits only while all of its admins are onboarding
    interval: 5m
    input_series:
      - {series: 'entra_admin_finding{tenant="a", finding="without_mfa", admin="several-0a0a0a0a"}', values: '7x9'}
      - {series: 'entra_admin_finding{tenant="a", finding="onboarding", admin="several-0a0a0a0a"}', values: '7x4 6x4'}
    promql_expr_test:
      - {expr: *firing, eval_time: 30m, exp_samples: []}
      - expr: *firing
        eval_time: 35m
        exp_samples:
          - {labels: '{alertname="EntraAdminWithoutMfa", tenant="a", admin="several-0a0a0a0a"}', value: 1}
