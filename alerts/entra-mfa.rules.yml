# Alerts for entra-mfa-exporter. docs/runbooks.md has a section for each.
#
# To tune them, search this file for "threshold". Waits are the `for` lines.
# It is one group because each rule reads what the rules above it have just recorded.
#
# When you edit a rule, keep to these, by which it works whatever labels a target or ruler adds:
# - Read a recorded series through `max by (tenant)`, and join raw series only with raw ones.
# - Put a second condition behind `unless`, so that a figure that is missing alerts.
# - last_over_time(...[1h]) carries a figure across a restart of the exporter, so that an alert
#   neither resolves nor starts its wait again.
groups:
  - name: entra-mfa
    interval: 1m
    rules:
      # ---- Each tenant's figures -----------------------------------------------------------------
      # Of a tenant's replicas only the one that collected last is counted: a sum would double the
      # figures, and a maximum would let a stuck replica hide a drop. `unless ignoring` takes the others
      # out. `exported_tenant` is our label where the target has a `tenant` of its own.

      - record: instance_tenant:entra_collector_last_success_timestamp_seconds:newest
        expr: topk by (tenant) (1, entra_collector_last_success_timestamp_seconds)

      - record: tenant_population:entra_users:sum
        expr: |
          max by (tenant, user_type, is_admin, is_mfa_capable) (
            sum without (
              is_mfa_registered, is_passwordless_capable, is_sspr_registered,
              is_sspr_enabled, is_sspr_capable, is_system_preferred_enabled
            ) (entra_users)
            unless ignoring (user_type, is_admin, is_mfa_capable) (
              entra_collector_last_success_timestamp_seconds
              unless topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
          )

      # Members are all but guests, since some exports carry no user type.
      - record: tenant:entra_members:sum
        expr: |
          sum by (tenant) (max by (tenant, user_type, is_admin, is_mfa_capable) (
            tenant_population:entra_users:sum{user_type!="guest", is_mfa_capable!="unknown"}
          ))

      - record: tenant:entra_members_without_mfa:sum
        expr: |
          sum by (tenant) (max by (tenant, user_type, is_admin, is_mfa_capable) (
            tenant_population:entra_users:sum{user_type!="guest", is_mfa_capable="false"}
          ))

      # There is none where the source only tells who is not capable, or where several tenants
      # share one label. EntraCoverageUnknown then fires.
      - record: tenant:entra_members_mfa_capable:ratio
        expr: |
          (max by (tenant) (tenant:entra_members:sum) - max by (tenant) (tenant:entra_members_without_mfa:sum))
          / (max by (tenant) (tenant:entra_members:sum) > 0)
          unless on (tenant) (
            tenant_population:entra_users:sum{user_type!="guest", is_mfa_capable="unknown"} > 0
            unless on (tenant) tenant_population:entra_users:sum{user_type!="guest", is_mfa_capable="true"} > 0
          )
          unless count by (tenant) (count by (tenant, exported_tenant) (entra_collector_up)) > 1

      # A count of admins is only recorded as 0 where this is 1.
      - record: tenant:entra_admins_known:bool
        expr: max by (tenant) (tenant_population:entra_users:sum{is_admin!="unknown", is_mfa_capable="true"} > bool 0)

      - record: tenant:entra_admins_without_mfa:sum
        expr: |
          sum by (tenant) (max by (tenant, user_type, is_admin, is_mfa_capable) (
            tenant_population:entra_users:sum{is_admin="true", is_mfa_capable="false"}
          )) > 0
          or sum by (tenant) (max by (tenant, user_type, is_admin, is_mfa_capable) (
            tenant_population:entra_users:sum{is_admin="true", is_mfa_capable="false"}
          ))
          unless on (tenant) tenant:entra_admins_known:bool == 0

      - record: tenant:entra_admins_without_phishing_resistant_mfa:sum
        expr: |
          max by (tenant) (
            sum without (user_type, strength) (
              entra_strength_users{is_admin="true", strength!~"phishing_resistant|unknown"}
            )
            unless ignoring (is_admin) (
              entra_collector_last_success_timestamp_seconds
              unless topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
          )
          and max by (tenant) (entra_strength_users{is_admin!="unknown", strength!="unknown"}) > 0

      - record: tenant_admin:entra_excluded_users:sum
        expr: |
          max by (tenant, is_admin) (
            sum without (rule, is_mfa_capable) (entra_excluded_users)
            unless ignoring (is_admin) (
              entra_collector_last_success_timestamp_seconds
              unless topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
          )

      # At 0 without a rule, so that the first rule is growth too.
      - record: tenant:entra_excluded_users:sum
        expr: |
          sum by (tenant) (max by (tenant, is_admin) (tenant_admin:entra_excluded_users:sum))
          or 0 * max by (tenant) (tenant:entra_members:sum)

      - record: tenant:entra_excluded_admins:sum
        expr: |
          max by (tenant) (tenant_admin:entra_excluded_users:sum{is_admin="true"})
          or 0 * max by (tenant) (tenant:entra_members:sum) unless on (tenant) tenant:entra_admins_known:bool == 0

      # With the excluded users, so that a new exclusion does not look like a shrinking report.
      - record: tenant:entra_report_users:sum
        expr: |
          sum by (tenant) (max by (tenant, user_type, is_admin, is_mfa_capable) (tenant_population:entra_users:sum))
          + max by (tenant) (tenant:entra_excluded_users:sum)

      # ---- What the exporter remembers of each user ----------------------------------------------
      # These take the greatest of the replicas, since one that has just started remembers nothing.

      - record: tenant:entra_memory_age:seconds
        expr: time() - min by (tenant) (entra_memory_start_timestamp_seconds)

      # But not from one that is two collections behind, whose people may have registered since.
      - record: tenant_cause:entra_uncovered_members:sum
        expr: |
          max by (tenant, cause, age) (
            sum without (user_type, is_admin) (entra_uncovered_users{user_type!="guest", cause!="preexisting"})
            unless ignoring (cause, age) (
              entra_collector_last_success_timestamp_seconds + 2 * entra_collector_interval_seconds
              < on (tenant, exported_tenant) group_left () max by (tenant, exported_tenant) (entra_collector_last_success_timestamp_seconds)
            )
          )

      # The counters stand in while the memory is younger than the window, or there is none.
      - record: tenant:entra_members_lost_mfa:increase24h
        expr: |
          max by (tenant) (
            sum without (user_type, is_admin) (entra_recent_change_users{user_type!="guest", change="lost", window="24h"})
            or round(sum without (user_type, is_admin) (
              increase(entra_mfa_transitions_total{user_type!="guest", from="capable", to="not_capable"}[24h])
            )) unless on (tenant) tenant:entra_memory_age:seconds >= 86400
          )

      - record: tenant:entra_admins_lost_mfa:increase6h
        expr: |
          max by (tenant) (
            sum without (user_type) (entra_recent_change_users{is_admin="true", change="lost", window="6h"})
            or round(sum without (user_type) (
              increase(entra_mfa_transitions_total{is_admin="true", from="capable", to="not_capable"}[6h])
            )) unless on (tenant) tenant:entra_memory_age:seconds >= 21600
          ) > 0
          or 0 * max by (tenant) (entra_mfa_transitions_total{is_admin="true", from="capable", to="not_capable"})
          unless on (tenant) tenant:entra_admins_known:bool == 0

      - record: tenant_change:entra_admin_setbacks:streak
        expr: |
          max by (tenant, change) (
            entra_admin_setback_streak
            or label_replace(tenant:entra_admins_lost_mfa:increase6h, "change", "lost", "", "")
          )

      # Becomes the alerts' label `nth`, so that each further admin is a new notification. It never
      # falls while it is above 0, since that would notify too.
      - record: tenant_change:entra_admin_setbacks:highest_streak
        expr: |
          max by (tenant, change) (last_over_time(tenant_change:entra_admin_setbacks:highest_streak[1h]))
          > (max by (tenant, change) (tenant_change:entra_admin_setbacks:streak) > 0)
          or max by (tenant, change) (tenant_change:entra_admin_setbacks:streak)

      # Members who began to count without MFA: new, back in the report, or no longer excluded.
      - record: tenant:entra_members_arrived:sum24h
        expr: |
          max by (tenant) (
            sum without (user_type, is_admin) (entra_recent_change_users{user_type!="guest", change="arrived", window="24h"})
          )

      - record: tenant:entra_members_arrived:whole_day
        expr: max by (tenant) (tenant:entra_members_arrived:sum24h) and on (tenant) tenant:entra_memory_age:seconds >= 86400

      # ---- Coverage ------------------------------------------------------------------------------

      - record: tenant:entra_members_mfa_capable:peak24h
        expr: max by (tenant) (max_over_time(tenant:entra_members_mfa_capable:ratio[24h]))

      - record: tenant:entra_members_without_mfa:rise24h
        expr: |
          max by (tenant) (last_over_time(tenant:entra_members_without_mfa:sum[1h]))
          - min by (tenant) (min_over_time(tenant:entra_members_without_mfa:sum[24h]))

      # With those that an exporter knew of before it was replaced without its state.
      - record: tenant:entra_members_arrived:known24h
        expr: |
          max by (tenant) (last_over_time(tenant:entra_members_arrived:sum24h[1h]))
          + max by (tenant) (last_over_time(tenant:entra_members_arrived:whole_day[24h]))
          and on (tenant) last_over_time(tenant:entra_memory_age:seconds[1h]) < 86400
          or max by (tenant) (last_over_time(tenant:entra_members_arrived:sum24h[1h]))

      # How much of the rise arrivals explain: never the part that the day's losses account for.
      - record: tenant:entra_members_without_mfa:explained24h
        expr: |
          clamp_min(
            max by (tenant) (tenant:entra_members_without_mfa:rise24h)
            - max by (tenant) (last_over_time(tenant_cause:entra_uncovered_members:sum{cause="lost", age="day"}[1h]))
            < max by (tenant) (tenant:entra_members_arrived:known24h)
            or max by (tenant) (tenant:entra_members_arrived:known24h),
            0
          )
          or 0 * max by (tenant) (tenant:entra_members_without_mfa:rise24h)

      # Coverage as it would be without the arrivals.
      - alert: EntraMfaCoverageDropped
        expr: |
          round(100 * (
            max by (tenant) (tenant:entra_members_mfa_capable:peak24h)
            - max by (tenant) (last_over_time(tenant:entra_members_mfa_capable:ratio[1h])) * max by (tenant) (last_over_time(tenant:entra_members:sum[1h]))
            / (max by (tenant) (last_over_time(tenant:entra_members:sum[1h])) - max by (tenant) (tenant:entra_members_without_mfa:explained24h))
          ), 0.001) >= 2  # threshold: points under the peak
          unless
          max by (tenant) (tenant:entra_members_without_mfa:rise24h)
          - max by (tenant) (tenant:entra_members_without_mfa:explained24h) < 3  # threshold: more members uncovered
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: MFA coverage of members has dropped
          description: >-
            Coverage in {{ $labels.tenant }} is {{ printf "%.1f" $value }} points under its 24 h peak
            {{- with printf "tenant:entra_members_without_mfa:sum{tenant=%q}" $labels.tenant | query }};
            {{ first . | value | printf "%.0f" }} members are not MFA capable{{ end }}. List them:
            {{ if printf "tenant_cause:entra_uncovered_members:sum{tenant=%q, cause='lost', age='day'} > 0" $labels.tenant | query -}}
            entra-mfa-exporter users --cause lost --age day {{- else -}} entra-mfa-exporter users --missing mfa {{- end }}
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoveragedropped

      - alert: EntraMfaCoverageDiluted
        expr: |
          round(100 * (
            max by (tenant) (tenant:entra_members_mfa_capable:peak24h) - max by (tenant) (last_over_time(tenant:entra_members_mfa_capable:ratio[1h]))
          ), 0.001) >= 2  # threshold: points under the peak, as above
          and max by (tenant) (tenant:entra_members_without_mfa:rise24h) >= 3  # threshold: more members uncovered, as above
          and max by (tenant) (tenant:entra_members_without_mfa:explained24h) > 0
          unless on (tenant) ALERTS{alertname="EntraMfaCoverageDropped"}
        for: 10m
        labels:
          severity: info
        annotations:
          summary: Accounts without MFA have arrived
          description: >-
            Coverage in {{ $labels.tenant }} is {{ printf "%.1f" $value }} points under its 24 h peak, through accounts
            that arrived without MFA. List them:
            entra-mfa-exporter users --cause joined,preexisting
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoveragediluted

      - alert: EntraMfaCoverageEroding
        expr: |
          round(100 * (
            max by (tenant) (max_over_time(tenant:entra_members_mfa_capable:ratio[7d]))
            - max by (tenant) (last_over_time(tenant:entra_members_mfa_capable:ratio[1h]))
          ), 0.001) >= 5  # threshold: points under the peak
          unless
          max by (tenant) (last_over_time(tenant:entra_members_without_mfa:sum[1h]))
          - min by (tenant) (min_over_time(tenant:entra_members_without_mfa:sum[7d])) < 3  # threshold: more members uncovered
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: MFA coverage of members is sliding
          description: >-
            Coverage in {{ $labels.tenant }} is {{ printf "%.1f" $value }} points under its 7 d peak. List who has none:
            entra-mfa-exporter users --missing mfa --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoverageeroding

      - alert: EntraMfaCoverageLow
        expr: |
          max by (tenant) (last_over_time(tenant:entra_members_mfa_capable:ratio[1h])) < 0.9  # threshold: share of members
        for: 24h
        labels:
          severity: warning
        annotations:
          summary: MFA coverage of members is low
          description: >-
            Only {{ humanizePercentage $value }} of the members in {{ $labels.tenant }} are MFA capable. List the rest:
            entra-mfa-exporter users --missing mfa --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoveragelow

      # ---- Members -------------------------------------------------------------------------------

      - alert: EntraManyUsersLostMfa
        expr: |
          max by (tenant) (last_over_time(tenant:entra_members_lost_mfa:increase24h[1h])) >= 250  # threshold: members, in any tenant
          or
          max by (tenant) (last_over_time(tenant:entra_members_lost_mfa:increase24h[1h])) >= 10  # threshold: members
          unless
          max by (tenant) (last_over_time(tenant:entra_members_lost_mfa:increase24h[1h]))
          / max by (tenant) (last_over_time(tenant:entra_members:sum[1h])) < 0.005  # threshold: share of members
        labels:
          severity: warning
        annotations:
          summary: Many members have lost MFA
          description: >-
            {{ printf "%.0f" $value }} members in {{ $labels.tenant }} went from capable to not capable in the last 24 h.
            List them:
            entra-mfa-exporter changes --kind lost --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramanyuserslostmfa

      - record: tenant:entra_members_not_restored:sum
        expr: |
          sum by (tenant) (max by (tenant, age) (
            tenant_cause:entra_uncovered_members:sum{cause="lost", age=~"week|month"}
          ))

      - alert: EntraLostMfaNotRestored
        expr: |
          max by (tenant) (last_over_time(tenant:entra_members_not_restored:sum[1h])) >= 250  # threshold: members, in any tenant
          or
          max by (tenant) (last_over_time(tenant:entra_members_not_restored:sum[1h])) >= 10  # threshold: members
          unless
          max by (tenant) (last_over_time(tenant:entra_members_not_restored:sum[1h]))
          / max by (tenant) (last_over_time(tenant:entra_members:sum[1h])) < 0.005  # threshold: share of members
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Members who lost MFA still have none
          description: >-
            {{ printf "%.0f" $value }} members in {{ $labels.tenant }} lost MFA over a day ago and still have none.
            List them:
            entra-mfa-exporter users --cause lost --age week,month
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entralostmfanotrestored

      - alert: EntraNewUsersWithoutMfa
        expr: |
          max by (tenant) (last_over_time(tenant_cause:entra_uncovered_members:sum{cause="joined", age="month"}[1h]))
          >= 3  # threshold: members
          unless
          max by (tenant) (last_over_time(tenant_cause:entra_uncovered_members:sum{cause="joined", age="month"}[1h]))
          / max by (tenant) (last_over_time(tenant:entra_members:sum[1h])) < 0.005  # threshold: share of members
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: New members have not registered for MFA
          description: >-
            {{ printf "%.0f" $value }} members joined {{ $labels.tenant }} over a week ago and still have no MFA.
            List them:
            entra-mfa-exporter users --cause joined --age month
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entranewuserswithoutmfa

      # ---- Admins --------------------------------------------------------------------------------

      - alert: EntraAdminWithoutMfa
        expr: |
          max by (tenant) (last_over_time(tenant:entra_admins_without_mfa:sum[1h])) > 0  # threshold: admins
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: An admin is not MFA capable
          description: >-
            {{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} cannot do MFA. List them:
            entra-mfa-exporter users --admins --missing mfa --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminwithoutmfa

      - alert: EntraAdminLostMfa
        expr: |
          (max by (tenant) (last_over_time(tenant:entra_admins_lost_mfa:increase6h[1h])) > 0)  # threshold: admins
          * on (tenant) group_right () count_values by (tenant) ("nth",
            max by (tenant) (last_over_time(tenant_change:entra_admin_setbacks:highest_streak{change="lost"}[1h]))
          )
        labels:
          severity: critical
        annotations:
          summary: An admin has lost MFA
          description: >-
            {{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} went from capable to not capable in the last 6 h.
            List them:
            entra-mfa-exporter changes --admins --kind lost --since 7h
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminlostmfa

      - record: tenant:entra_admins_downgraded:sum6h
        expr: |
          max by (tenant) (
            sum without (user_type) (entra_recent_change_users{is_admin="true", change="downgraded", window="6h"})
          )
          and on (tenant) tenant:entra_admins_without_phishing_resistant_mfa:sum

      - alert: EntraAdminDowngraded
        expr: |
          (max by (tenant) (last_over_time(tenant:entra_admins_downgraded:sum6h[1h])) > 0)  # threshold: admins
          * on (tenant) group_right () count_values by (tenant) ("nth",
            max by (tenant) (last_over_time(tenant_change:entra_admin_setbacks:highest_streak{change="downgraded"}[1h]))
          )
        labels:
          severity: warning
        annotations:
          summary: An admin has a weaker method than before
          description: >-
            The strongest method of {{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} got weaker in the last 6 h.
            List them:
            entra-mfa-exporter changes --admins --kind downgraded --since 7h
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadmindowngraded

      - alert: EntraAdminWithoutPhishingResistantMfa
        expr: |
          max by (tenant) (last_over_time(tenant:entra_admins_without_phishing_resistant_mfa:sum[1h]))
          > 0  # threshold: admins
        for: 24h
        labels:
          severity: info
        annotations:
          summary: An admin has no phishing-resistant method
          description: >-
            {{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} have no passkey, security key or Windows Hello.
            List them:
            entra-mfa-exporter users --admins --missing phishing-resistant
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminwithoutphishingresistantmfa

      # ---- Enforcement ---------------------------------------------------------------------------
      # These need --collector.enforcement.

      - record: tenant:entra_admins_no_longer_enforced:sum6h
        expr: |
          max by (tenant) (
            sum without (user_type) (entra_recent_change_users{is_admin="true", change="enforcement_dropped", window="6h"})
          )

      - record: tenant:entra_members_no_longer_enforced:sum6h
        expr: |
          max by (tenant) (
            sum without (user_type, is_admin) (entra_recent_change_users{user_type!="guest", change="enforcement_dropped", window="6h"})
          )

      - alert: EntraMfaEnforcementDropped
        expr: |
          (
            max by (tenant) (last_over_time(tenant:entra_members_no_longer_enforced:sum6h[1h])) >= 10  # threshold: members
            unless
            max by (tenant) (last_over_time(tenant:entra_members_no_longer_enforced:sum6h[1h]))
            / max by (tenant) (last_over_time(tenant:entra_members:sum[1h])) < 0.005  # threshold: share of members
            or
            max by (tenant) (last_over_time(tenant:entra_admins_no_longer_enforced:sum6h[1h])) > 0  # threshold: admins
          )
          * on (tenant) group_right () count_values by (tenant) ("nth",
            max by (tenant) (last_over_time(tenant_change:entra_admin_setbacks:highest_streak{change="enforcement_dropped"}[1h]))
          )
        labels:
          severity: critical
        annotations:
          summary: MFA is no longer required of some users
          description: >-
            In the last 6 h {{ printf "%.0f" $value }} user(s) in {{ $labels.tenant }} stopped being asked for MFA as a rule.
            List them:
            entra-mfa-exporter changes --kind enforcement_weakened --since 7h
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementdropped

      - record: tenant:entra_admins_not_enforced:sum
        expr: |
          max by (tenant) (
            sum without (user_type, enforcement, is_mfa_capable) (
              entra_enforcement_users{is_admin="true", enforcement=~"sometimes|report_only|none_found"}
            )
            unless ignoring (is_admin) (
              entra_collector_last_success_timestamp_seconds
              unless topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
          )

      - alert: EntraAdminMfaNotEnforced
        expr: |
          max by (tenant) (last_over_time(tenant:entra_admins_not_enforced:sum[1h])) > 0  # threshold: admins
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: MFA is not required of an admin
          description: >-
            No policy asks {{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} for MFA as a rule. List them:
            entra-mfa-exporter users --admins --enforcement sometimes,report_only,none_found
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminmfanotenforced

      # ---- Whether the right people are counted --------------------------------------------------

      - alert: EntraUserCountDropped
        expr: |
          max by (tenant) (max_over_time(tenant:entra_report_users:sum[24h]))
          - max by (tenant) (last_over_time(tenant:entra_report_users:sum[1h])) >= 10  # threshold: users
          unless
          max by (tenant) (last_over_time(tenant:entra_report_users:sum[1h]))
          / max by (tenant) (max_over_time(tenant:entra_report_users:sum[24h])) > 0.8  # threshold: share that is left
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The registration report has shrunk
          description: >-
            The report of {{ $labels.tenant }} lists {{ printf "%.0f" $value }} users fewer than at its 24 h peak. List them:
            entra-mfa-exporter changes --kind left --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrausercountdropped

      # The totals see what changed while no state was kept, and the memory sees one user take
      # another's place.
      - record: tenant:entra_excluded_users:rise24h
        expr: |
          max by (tenant) (
            max by (tenant) (last_over_time(tenant:entra_excluded_users:sum[1h]))
            - min by (tenant) (min_over_time(tenant:entra_excluded_users:sum[24h]))
            or sum without (user_type, is_admin) (entra_recent_change_users{change="excluded", window="24h"})
          )

      - alert: EntraExclusionsGrew
        expr: |
          max by (tenant) (tenant:entra_excluded_users:rise24h) >= 10  # threshold: users
          unless
          max by (tenant) (tenant:entra_excluded_users:rise24h)
          / max by (tenant) (last_over_time(tenant:entra_report_users:sum[1h])) < 0.05  # threshold: share of the report
          or
          max by (tenant) (
            max by (tenant) (last_over_time(tenant:entra_excluded_admins:sum[1h]))
            - min by (tenant) (min_over_time(tenant:entra_excluded_admins:sum[24h]))
            or sum without (user_type) (entra_recent_change_users{is_admin="true", change="excluded", window="24h"})
          ) > 0  # threshold: admins
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Exclusions hide more accounts than before
          description: >-
            Within 24 h exclusions took {{ printf "%.0f" $value }} further user(s) in {{ $labels.tenant }}: many, or an admin.
            They have an excludedBy in:
            entra-mfa-exporter users --include-excluded --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraexclusionsgrew

      # This needs --collector.directory.
      - record: tenant_report:entra_directory_users:sum
        expr: |
          max by (tenant, in_report) (
            sum without (user_type) (entra_directory_users)
            unless ignoring (in_report) (
              entra_collector_last_success_timestamp_seconds
              unless topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
          )

      - alert: EntraReportIncomplete
        expr: |
          max by (tenant) (last_over_time(tenant_report:entra_directory_users:sum{in_report="false"}[1h])) >= 2  # threshold: users
          unless
          max by (tenant) (last_over_time(tenant_report:entra_directory_users:sum{in_report="false"}[1h]))
          / sum by (tenant) (max by (tenant, in_report) (last_over_time(tenant_report:entra_directory_users:sum[1h])))
          < 0.05  # threshold: share of the directory
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The report leaves out enabled users
          description: >-
            {{ printf "%.0f" $value }} enabled users of {{ $labels.tenant }} are not in the report, and so in no figure.
            List them:
            entra-mfa-exporter users --not-in-report --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrareportincomplete

      - alert: EntraCoverageUnknown
        expr: |
          max by (tenant) (entra_collector_last_success_timestamp_seconds) > 0
          unless on (tenant) tenant:entra_members_mfa_capable:ratio
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: No coverage can be worked out
          description: >-
            {{ $labels.tenant }} is collected, but its coverage alerts are blind: no member is known to be capable,
            all are excluded, or the target has a tenant label of its own. See:
            entra-mfa-exporter check --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracoverageunknown

      # An export without dates is as old as its file.
      - alert: EntraReportStale
        expr: |
          (time() - max by (tenant) (
            entra_report_newest_update_timestamp_seconds or entra_source_file_modified_timestamp_seconds
          )) / 86400 > 14  # threshold: days
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The report is no longer updated
          description: >-
            The report of {{ $labels.tenant }} is {{ printf "%.0f" $value }} days old. Its rows' dates are in:
            entra-mfa-exporter users --format csv --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrareportstale

      # ---- The exporter's health -----------------------------------------------------------------

      # `up` is also 0 during a long first collection, which is no failure.
      - record: tenant:entra_collector_failing:bool
        expr: |
          (1 - max by (tenant) (entra_collector_up))
          * (sum by (tenant) (entra_collector_failures_total) > bool 0)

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
          description: >-
            Every attempt for {{ $labels.tenant }} has failed for 30 min or more, lately with reason {{ $labels.reason }}.
            See:
            entra-mfa-exporter check --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracollectionfailing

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

      - alert: EntraCollectionStale
        expr: |
          time() - max by (tenant) (tenant:entra_collector_last_success_timestamp_seconds:or_first_seen)
          > clamp_min(
            max by (tenant) (3 * entra_collector_interval_seconds + entra_collector_duration_seconds),  # threshold: intervals
            3600  # threshold: least seconds
          )
        labels:
          severity: critical
        annotations:
          summary: The MFA figures are out of date
          description: >-
            No collection for {{ $labels.tenant }} has succeeded for {{ humanizeDuration $value }}. See:
            entra-mfa-exporter check --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracollectionstale

      - record: tenant_part:entra_unreadable:bool
        expr: |
          1 - max by (tenant, group, part) (
            (entra_group_up or entra_collector_part_up)
            unless ignoring (group, part) (
              entra_collector_last_success_timestamp_seconds
              unless topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
          )

      # When the first of the collections in a row ended that could not read it; else 0.
      - record: tenant_part:entra_unreadable:first_collection
        expr: |
          max by (tenant, group, part) (tenant_part:entra_unreadable:bool) * (
            max by (tenant, group, part) (last_over_time(tenant_part:entra_unreadable:first_collection[1h])) > 0
            or max by (tenant, group, part) (tenant_part:entra_unreadable:bool)
            * on (tenant) group_left () max by (tenant) (entra_collector_last_success_timestamp_seconds)
          )

      - alert: EntraCollectionIncomplete
        expr: |
          (max by (tenant, group, part) (tenant_part:entra_unreadable:first_collection) > 0)
          < on (tenant) group_left () max by (tenant) (entra_collector_last_success_timestamp_seconds)
        labels:
          severity: warning
        annotations:
          summary: A part of the tenant cannot be read
          description: >-
            {{ with $labels.group }}Group {{ . }}{{ else }}The part {{ $labels.part }}{{ end }} of {{ $labels.tenant }}
            has been unreadable for two collections or more. See:
            entra-mfa-exporter check --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracollectionincomplete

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
            {{ if lt $value 0.0 }}has ended{{ else }}ends in {{ printf "%.0f" $value }} days{{ end }}. See:
            entra-mfa-exporter check --offline --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracredentialexpiring

      - alert: EntraConfigReloadFailed
        expr: |
          count by (job) (entra_config_last_reload_successful == 0)
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The configuration could not be reloaded
          description: >-
            {{ printf "%.0f" $value }} exporter(s) of job {{ $labels.job }} still run their earlier configuration.
            See: entra-mfa-exporter check --offline
          runbook: docs/runbooks.md#entraconfigreloadfailed

      - alert: EntraTenantMissing
        expr: |
          max by (tenant) (last_over_time(tenant:entra_collector_failing:bool[24h]))  # threshold: time
          unless on (tenant) entra_collector_up
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: A tenant is no longer watched
          description: >-
            No exporter serves {{ $labels.tenant }} any more, so its other alerts resolve unmended. See:
            entra-mfa-exporter check --offline --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entratenantmissing

      # The only rule that knows the scrape job's name. Without a target of that name, metrics that
      # come another way, such as a textfile collector, keep it quiet.
      - alert: EntraExporterDown
        expr: |
          count by (job) (up{job="entra-mfa-exporter"} == 0)
          or 0 * absent(up{job="entra-mfa-exporter"}) unless on () entra_collector_up
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: The exporter cannot be scraped
          description: >-
            {{ if eq $value 0.0 }}Prometheus has no target in job {{ $labels.job }}
            {{- else }}{{ printf "%.0f" $value }} target(s) of job {{ $labels.job }} are down{{ end }}.
            See: entra-mfa-exporter check --offline
          runbook: docs/runbooks.md#entraexporterdown
