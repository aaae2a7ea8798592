# Alerts for entra-mfa-exporter. docs/runbooks.md has a section for each.
#
# To tune them, search this file for "threshold". Waits are the `for` lines.
# It is one group because each rule reads what the rules above it have just recorded.
groups:
  - name: entra-mfa
    interval: 1m
    rules:
      # Of a tenant's replicas only the one that collected last is counted: a sum would double
      # the figures, and a maximum would let a stuck replica hide a drop.
      - record: instance_tenant:entra_collector_last_success_timestamp_seconds:newest
        expr: topk by (tenant) (1, entra_collector_last_success_timestamp_seconds)

      - record: tenant_population:entra_users:sum
        expr: |
          max by (tenant, user_type, is_admin, is_mfa_capable) (
            sum without (
              is_mfa_registered, is_passwordless_capable, is_sspr_registered,
              is_sspr_enabled, is_sspr_capable, is_system_preferred_enabled
            ) (entra_users)
            unless on (job, instance, tenant) (
              entra_collector_last_success_timestamp_seconds
              unless instance_tenant:entra_collector_last_success_timestamp_seconds:newest
            )
          )

      # Members are all but guests, since some exports carry no user type.
      - record: tenant:entra_members:sum
        expr: sum by (tenant) (tenant_population:entra_users:sum{user_type!="guest", is_mfa_capable!="unknown"})

      - record: tenant:entra_members_without_mfa:sum
        expr: sum by (tenant) (tenant_population:entra_users:sum{user_type!="guest", is_mfa_capable="false"})

      - record: tenant:entra_members_mfa_capable:ratio
        expr: (tenant:entra_members:sum - tenant:entra_members_without_mfa:sum) / (tenant:entra_members:sum > 0)

      - record: tenant:entra_admins_without_mfa:sum
        expr: sum by (tenant) (tenant_population:entra_users:sum{is_admin="true", is_mfa_capable="false"})

      - record: tenant:entra_admins_without_phishing_resistant_mfa:sum
        expr: |
          max by (tenant) (
            sum without (user_type, strength) (
              entra_strength_users{is_admin="true", strength!~"phishing_resistant|unknown"}
            )
            unless on (job, instance, tenant) (
              entra_collector_last_success_timestamp_seconds
              unless instance_tenant:entra_collector_last_success_timestamp_seconds:newest
            )
          )

      # With the excluded users, so that a new exclusion does not look like a shrinking report.
      - record: tenant:entra_report_users:sum
        expr: |
          sum by (tenant) (
            tenant_population:entra_users:sum
            or max by (tenant, rule, is_admin, is_mfa_capable) (
              entra_excluded_users
              and on (job, instance, tenant) instance_tenant:entra_collector_last_success_timestamp_seconds:newest
            )
          )

      - record: tenant:entra_admins_lost_mfa:increase6h
        expr: |
          round(max by (tenant) (sum without (user_type) (
            increase(entra_mfa_transitions_total{is_admin="true", from="capable", to="not_capable"}[6h])
          )))

      - record: tenant:entra_members_lost_mfa:increase24h
        expr: |
          round(max by (tenant) (sum without (user_type, is_admin) (
            increase(entra_mfa_transitions_total{user_type!="guest", from="capable", to="not_capable"}[24h])
          )))

      # `up` is also 0 during a long first collection, which is no failure.
      - record: tenant:entra_collector_failing:bool
        expr: |
          (1 - max by (tenant) (entra_collector_up))
          * (sum by (tenant) (entra_collector_failures_total) > bool 0)

      # Without a success, the clock runs from the last one that Prometheus saw, or from when it
      # first saw the tenant. A restart therefore neither fires the alert nor resets it.
      - record: tenant:entra_collector_last_success_timestamp_seconds:or_first_seen
        expr: |
          max by (tenant) (entra_collector_last_success_timestamp_seconds) > 0
          or (
            max by (tenant) (last_over_time(tenant:entra_collector_last_success_timestamp_seconds:or_first_seen[1h]))
            and on (tenant) entra_collector_last_success_timestamp_seconds
          )
          or max by (tenant) (entra_collector_last_success_timestamp_seconds) + time()

      # Below, last_over_time(...[1h]) carries a figure across a restart of the exporter, so that
      # an alert neither resolves nor starts its wait again.

      - alert: EntraMfaCoverageDropped
        expr: |
          round(100 * (
            max_over_time(tenant:entra_members_mfa_capable:ratio[24h])
            - last_over_time(tenant:entra_members_mfa_capable:ratio[1h])
          ), 0.001) >= 2  # threshold: points under the peak
          and
          last_over_time(tenant:entra_members_without_mfa:sum[1h])
          - min_over_time(tenant:entra_members_without_mfa:sum[24h]) >= 3  # threshold: more members uncovered
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: MFA coverage of members has dropped
          description: >-
            Coverage in {{ $labels.tenant }} is {{ printf "%.1f" $value }} points under its 24 h peak
            {{- with printf "tenant:entra_members_without_mfa:sum{tenant=%q}" $labels.tenant | query }};
            {{ first . | value | printf "%.0f" }} members are not MFA capable{{ end }}.
          runbook: docs/runbooks.md#entramfacoveragedropped

      - alert: EntraMfaCoverageEroding
        expr: |
          round(100 * (
            max_over_time(tenant:entra_members_mfa_capable:ratio[7d])
            - last_over_time(tenant:entra_members_mfa_capable:ratio[1h])
          ), 0.001) >= 5  # threshold: points under the peak
          and
          last_over_time(tenant:entra_members_without_mfa:sum[1h])
          - min_over_time(tenant:entra_members_without_mfa:sum[7d]) >= 3  # threshold: more members uncovered
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: MFA coverage of members is sliding
          description: Coverage in {{ $labels.tenant }} is {{ printf "%.1f" $value }} points under its 7 d peak.
          runbook: docs/runbooks.md#entramfacoverageeroding

      - alert: EntraMfaCoverageLow
        expr: |
          last_over_time(tenant:entra_members_mfa_capable:ratio[1h]) < 0.9  # threshold: share of members
        for: 24h
        labels:
          severity: warning
        annotations:
          summary: MFA coverage of members is low
          description: Only {{ humanizePercentage $value }} of the members in {{ $labels.tenant }} are MFA capable.
          runbook: docs/runbooks.md#entramfacoveragelow

      - alert: EntraAdminWithoutMfa
        expr: |
          last_over_time(tenant:entra_admins_without_mfa:sum[1h]) > 0  # threshold: admins
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: An admin is not MFA capable
          description: '{{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} cannot do MFA.'
          runbook: docs/runbooks.md#entraadminwithoutmfa

      - alert: EntraAdminLostMfa
        expr: |
          tenant:entra_admins_lost_mfa:increase6h > 0  # threshold: admins
        labels:
          severity: critical
        annotations:
          summary: An admin has lost MFA
          description: '{{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} went from capable to not capable in the last 6 h.'
          runbook: docs/runbooks.md#entraadminlostmfa

      - alert: EntraManyUsersLostMfa
        expr: |
          tenant:entra_members_lost_mfa:increase24h >= 10  # threshold: members
          and
          tenant:entra_members_lost_mfa:increase24h
          / last_over_time(tenant:entra_members:sum[1h]) >= 0.005  # threshold: share of members
        labels:
          severity: warning
        annotations:
          summary: Many members have lost MFA
          description: '{{ printf "%.0f" $value }} members in {{ $labels.tenant }} went from capable to not capable in the last 24 h.'
          runbook: docs/runbooks.md#entramanyuserslostmfa

      - alert: EntraAdminWithoutPhishingResistantMfa
        expr: |
          last_over_time(tenant:entra_admins_without_phishing_resistant_mfa:sum[1h]) > 0  # threshold: admins
        for: 24h
        labels:
          severity: info
        annotations:
          summary: An admin has no phishing-resistant method
          description: '{{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} have no passkey, security key or Windows Hello.'
          runbook: docs/runbooks.md#entraadminwithoutphishingresistantmfa

      - alert: EntraUserCountDropped
        expr: |
          max_over_time(tenant:entra_report_users:sum[24h])
          - last_over_time(tenant:entra_report_users:sum[1h]) >= 10  # threshold: users
          and
          last_over_time(tenant:entra_report_users:sum[1h])
          / max_over_time(tenant:entra_report_users:sum[24h]) <= 0.8  # threshold: share that is left
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The registration report has shrunk
          description: The report of {{ $labels.tenant }} lists {{ printf "%.0f" $value }} users fewer than at its 24 h peak.
          runbook: docs/runbooks.md#entrausercountdropped

      # The wait is in the expression, so that a change of reason does not start it again.
      # Attempts can be an interval apart, hence the ever wider search for the latest reason.
      - alert: EntraCollectionFailing
        expr: |
          topk by (tenant) (1,
            sum by (tenant, reason) (round(increase(entra_collector_failures_total[30m]))) > 0
            or on (tenant) sum by (tenant, reason) (round(increase(entra_collector_failures_total[2h]))) > 0
            or on (tenant) sum by (tenant, reason) (entra_collector_failures_total) > 0
          )
          and on (tenant) min_over_time(tenant:entra_collector_failing:bool[30m]) == 1  # threshold: time
          and on (tenant) tenant:entra_collector_failing:bool offset 30m == 1  # threshold: the same time
        labels:
          severity: warning
        annotations:
          summary: Collections keep failing
          description: Every attempt for {{ $labels.tenant }} has failed for 30 min or more, lately with reason {{ $labels.reason }}.
          runbook: docs/runbooks.md#entracollectionfailing

      - alert: EntraCollectionStale
        expr: |
          time() - tenant:entra_collector_last_success_timestamp_seconds:or_first_seen
          > clamp_min(
            max by (tenant) (3 * entra_collector_interval_seconds + entra_collector_duration_seconds),  # threshold: intervals
            3600  # threshold: least seconds
          )
        labels:
          severity: critical
        annotations:
          summary: The MFA figures are out of date
          description: No collection for {{ $labels.tenant }} has succeeded for {{ humanizeDuration $value }}.
          runbook: docs/runbooks.md#entracollectionstale

      - alert: EntraReportStale
        expr: |
          (time() - max by (tenant) (entra_report_newest_update_timestamp_seconds)) / 86400 > 14  # threshold: days
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Microsoft has stopped updating the report
          description: The newest row in the report of {{ $labels.tenant }} is {{ printf "%.0f" $value }} days old.
          runbook: docs/runbooks.md#entrareportstale

      - alert: EntraCredentialExpiring
        expr: |
          (min by (tenant) (entra_credential_expiry_timestamp_seconds) - time()) / 86400 <= 21  # threshold: days
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The exporter's certificate ends soon
          description: >-
            The certificate for {{ $labels.tenant }}
            {{ if lt $value 0.0 }}has ended{{ else }}ends in {{ printf "%.0f" $value }} days{{ end }}.
          runbook: docs/runbooks.md#entracredentialexpiring

      # The only rule that knows the scrape job's name.
      - alert: EntraExporterDown
        expr: |
          count by (job) (up{job="entra-mfa-exporter"} == 0) or 0 * absent(up{job="entra-mfa-exporter"})
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: The exporter cannot be scraped
          description: >-
            {{ if eq $value 0.0 }}Prometheus has no target in job {{ $labels.job }}
            {{- else }}{{ printf "%.0f" $value }} target(s) of job {{ $labels.job }} are down{{ end }}.
          runbook: docs/runbooks.md#entraexporterdown
