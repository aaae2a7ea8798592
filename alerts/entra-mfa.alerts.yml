# Alerts for entra-mfa-exporter, written by alerts/generator/generate.py.
#
# To change a threshold, edit its number in your copy. A threshold of one user has no number here. To raise such a one,
# or to set a threshold for each tenant, use entra-mfa.rules.yml instead.
#
# docs/alerts.md says when each alert fires, and docs/runbooks.md what to do then. In the rules:
# - `max by (tenant)` takes the worse of two replicas, and drops the labels that a target adds.
# - `last_over_time` carries a figure across a restart of the exporter.
# - A share is behind `unless`, so that a rule alerts where the whole is not known.
groups:
  - name: entra-mfa-registration
    interval: 1m
    rules:
      # The peak is sought at each full hour, which halves the cost of reading a week. It is also sought among all
      # members, once a day, since an exporter before 0.6.0 served only that figure.
      - alert: EntraMfaCoverageEroding
        expr: |
          round(100 * (
            (
              max by (tenant) (
                entra_finding_ratio{finding="members_without_mfa_after_grace"}
                and ignoring (finding) topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
              )
              or max by (tenant) (last_over_time(entra_finding_ratio{finding="members_without_mfa_after_grace"}[1h]))
            ) - min by (tenant) (
              min_over_time(entra_finding_ratio{finding="members_without_mfa_after_grace"}[7d:1h])
              or min_over_time(entra_finding_ratio{finding="members_without_mfa"}[7d:1d])
            )
          ), 0.001) >= 5
          unless max by (tenant) (last_over_time(entra_finding_users{finding="members_without_mfa_after_grace"}[1h]))
          - min by (tenant) (
            min_over_time(entra_finding_users{finding="members_without_mfa_after_grace"}[7d:1h])
            or min_over_time(entra_finding_users{finding="members_without_mfa"}[7d:1d])
          ) < 3
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: MFA coverage of members is slowly falling
          description: >-
            Coverage in {{ $labels.tenant }} is {{ printf "%.1f" $value }} points under its 7 d peak, not counting the
            accounts that arrived in the last 24 h. List who has no MFA: entra-mfa-exporter users --members --missing
            mfa --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoverageeroding

      - alert: EntraMfaCoverageLow
        expr: |
          min by (tenant) (last_over_time(entra_finding_ratio{finding="members_capable"}[1h])) < 0.9
        for: 24h
        labels:
          severity: warning
        annotations:
          summary: MFA coverage of members is low
          description: >-
            Only {{ humanizePercentage $value }} of the members in {{ $labels.tenant }} are MFA capable. List the
            rest: entra-mfa-exporter users --members --missing mfa --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoveragelow

      - alert: EntraManyUsersLostMfa
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="members_lost"}[1h])) >= 10
          unless (
            max by (tenant) (last_over_time(entra_finding_ratio{finding="members_lost"}[1h])) < 0.005
            and max by (tenant) (last_over_time(entra_finding_users{finding="members_lost"}[1h])) < 250
          )
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: Many members have lost MFA
          description: >-
            {{ printf "%.0f" $value }} members in {{ $labels.tenant }} lost MFA in the last 24 h, which points to a
            bulk reset or a policy change. List them: entra-mfa-exporter changes --members --kind lost --since 7d
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramanyuserslostmfa

      # It has no wait, so that it takes over in the round in which EntraMfaCoverageDropped ends, and what both
      # inhibit does not notify in between.
      - alert: EntraLostMfaNotRestored
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="members_not_restored"}[1h])) >= 10
          unless (
            max by (tenant) (last_over_time(entra_finding_ratio{finding="members_not_restored"}[1h])) < 0.005
            and max by (tenant) (last_over_time(entra_finding_users{finding="members_not_restored"}[1h])) < 250
          )
        labels:
          severity: warning
        annotations:
          summary: Members who lost MFA still have none
          description: >-
            {{ printf "%.0f" $value }} members in {{ $labels.tenant }} lost MFA over a day ago and still have none.
            List them: entra-mfa-exporter users --members --cause lost --age week,month --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entralostmfanotrestored

      - alert: EntraMfaCoverageDiluted
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="members_arrived"}[1h])) >= 10
          unless round(100 * max by (tenant) (last_over_time(entra_finding_ratio{finding="members_arrived"}[1h])), 0.001) < 10
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Many accounts without MFA have arrived
          description: >-
            {{ printf "%.0f" $value }} members arrived in {{ $labels.tenant }} without MFA in the last 24 h and still
            have none. List them: entra-mfa-exporter changes --members --counted arrived --since 7d --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoveragediluted

      - alert: EntraMfaCoverageDiluted
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="members_arrived"}[1h])) >= 3
          unless round(100 * max by (tenant) (last_over_time(entra_finding_ratio{finding="members_arrived"}[1h])), 0.001) < 2
          unless (
            max by (tenant) (last_over_time(entra_finding_users{finding="members_arrived"}[1h])) >= 10
            unless round(100 * max by (tenant) (last_over_time(entra_finding_ratio{finding="members_arrived"}[1h])), 0.001) < 10
          )
        for: 10m
        labels:
          severity: info
        annotations:
          summary: Accounts without MFA have arrived
          description: >-
            {{ printf "%.0f" $value }} members arrived in {{ $labels.tenant }} without MFA in the last 24 h and still
            have none. List them: entra-mfa-exporter changes --members --counted arrived --since 7d --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfacoveragediluted

      # After `or`: for 6 h after a start without state, the exporter cannot know who lost MFA before, so the rise
      # since then stands in, less the arrivals. It is one rule, so that a page outlasts such a start. The minus sign
      # tells the description which case it is, where a label would notify anew.
      - alert: EntraMfaCoverageDropped
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="members_lost_today"}[1h])) >= 3
          unless round(100 * max by (tenant) (last_over_time(entra_finding_ratio{finding="members_lost_today"}[1h])), 0.001) < 2
          or on (tenant) -(
            (
              min by (tenant) (entra_young_memory_lowest_users{finding="members_without_mfa"})
              or min by (tenant) (last_over_time(entra_young_memory_lowest_users{finding="members_without_mfa"}[1h]))
            )
            - min by (tenant) (min_over_time(entra_finding_users{finding="members_without_mfa"}[6h]))
            - max by (tenant) (max_over_time(entra_finding_users{finding="members_arrived"}[6h]))
            >= 3
            >= round(2 / 100 * max by (tenant) (
              sum without (finding) (last_over_time(entra_finding_users{finding=~"members_capable|members_without_mfa"}[1h]))
            ), 0.001)
            unless on (tenant) (
              entra_finding_users{finding="members_without_mfa"}
              unless entra_young_memory_lowest_users{finding="members_without_mfa"}
            )
          )
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: MFA coverage of members has dropped
          description: >-
            A password may be enough for {{ printf "%.0f" $value | reReplaceAll "-" "" }} members in
            {{ $labels.tenant }}: they lost MFA within a day and still have none. Their methods were reset, or the
            authentication methods policy no longer allows them. {{ if lt $value 0.0 }}The exporter has started
            without state since then, and cannot tell which they are. List all who have none: entra-mfa-exporter users
            --members --missing mfa --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }} {{- else }}List
            them: entra-mfa-exporter users --members --cause lost --age day --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}{{ end }}
          runbook: docs/runbooks.md#entramfacoveragedropped

      - alert: EntraNewUsersWithoutMfa
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="new_members_without_mfa"}[1h])) >= 3
          unless max by (tenant) (last_over_time(entra_finding_ratio{finding="new_members_without_mfa"}[1h])) < 0.005
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: New members have not registered for MFA
          description: >-
            {{ printf "%.0f" $value }} members joined {{ $labels.tenant }} over a week ago and still have no MFA, so
            whoever has their first password can register a method. List them: entra-mfa-exporter users --members
            --cause joined --age month --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entranewuserswithoutmfa

      # It waits while every admin of the series is onboarding.
      - alert: EntraAdminWithoutMfa
        expr: |
          (
            max by (tenant, admin) (entra_admin_finding{finding="without_mfa"})
            or max by (tenant, admin) (last_over_time(entra_admin_finding{finding="without_mfa"}[1h]))
          ) > 0
          unless on (tenant, admin) last_over_time(entra_admin_finding{finding="onboarding"}[1h])
          >= ignoring (finding) last_over_time(entra_admin_finding{finding="without_mfa"}[1h]) > 0
        for: 10m
        labels:
          severity: critical
        annotations:
          summary: An admin is not MFA capable
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} cannot do MFA, so a password may be enough for the
            role. {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and who did
            it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}users --admins --missing
            mfa{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminwithoutmfa

      - alert: EntraAdminLostMfa
        expr: |
          (
            max by (tenant, admin) (entra_admin_finding{finding="lost_mfa"})
            or max by (tenant, admin) (last_over_time(entra_admin_finding{finding="lost_mfa"}[6h]))
          ) > 0
        labels:
          severity: critical
        annotations:
          summary: An admin has lost MFA
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} lost MFA in the last 6 h, which can be a step in
            taking over the account. Ask the owner in person or by phone, and not through that account.
            {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and who did
            it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}changes --admins --kind lost
            --since 6h --audit{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminlostmfa

      - alert: EntraAdminDowngraded
        expr: |
          (
            max by (tenant, admin) (entra_admin_finding{finding="downgraded"})
            or max by (tenant, admin) (last_over_time(entra_admin_finding{finding="downgraded"}[6h]))
          ) > 0
        labels:
          severity: warning
        annotations:
          summary: An admin has a weaker method than before
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} lost their strongest method in the last 6 h, which
            can be a step in taking over the account. Ask the owner in person or by phone, and not through that
            account. {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and who
            did it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}changes --admins --counted
            downgraded --since 7d --audit{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadmindowngraded

      - alert: EntraAdminMethodsChanged
        expr: |
          (
            max by (tenant, admin, reason) (entra_admin_methods_finding{reason=~"replaced|temporary_access_pass"})
            or max by (tenant, admin, reason) (last_over_time(entra_admin_methods_finding{reason=~"replaced|temporary_access_pass"}[6h]))
          ) > 0
        labels:
          severity: critical
        annotations:
          summary: An admin's account may have been taken over
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} {{ if eq $labels.reason "replaced" }}had their MFA
            methods replaced, and the new ones may be a thief's. {{- else }}got a Temporary Access Pass, with which a
            thief can register a method.{{ end }} Ask the owner in person or by phone, and not through that account.
            {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and who did
            it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}changes --admins --kind
            method_added --since 24h --audit{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminmethodschanged

      - alert: EntraAdminMethodsChanged
        expr: |
          (
            max by (tenant, admin, reason, methods) (entra_admin_methods_finding{reason=~"added"})
            or max by (tenant, admin, reason, methods) (last_over_time(entra_admin_methods_finding{reason=~"added"}[6h]))
          ) > 0
        labels:
          severity: warning
        annotations:
          summary: An admin has a new method
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} got a new method in the last 24 h, which may be a
            thief's. Ask the owner in person or by phone, and not through that account.
            {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and who did
            it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}changes --admins --kind
            method_added --since 7d --audit{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminmethodschanged

      - alert: EntraNewAdmin
        expr: |
          (
            max by (tenant, admin) (entra_admin_finding{finding="new_admin"})
            or max by (tenant, admin) (last_over_time(entra_admin_finding{finding="new_admin"}[6h]))
          ) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: There is a new admin
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} got an admin role in the last 24 h. Confirm that it
            was approved. {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and
            who did it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}changes --admins --kind
            became_admin --since 7d --audit{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entranewadmin

      - alert: EntraAdminWithoutPhishingResistantMfa
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="admins_phishable"}[1h])) >= 1
        for: 24h
        labels:
          severity: info
        annotations:
          summary: An admin has no phishing-resistant method
          description: >-
            {{ printf "%.0f" $value }} admin(s) in {{ $labels.tenant }} can be phished: they have no passkey, security
            key or Windows Hello. List them: entra-mfa-exporter users --admins --missing phishing-resistant --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminwithoutphishingresistantmfa

  - name: entra-mfa-enforcement
    interval: 1m
    rules:
      - alert: EntraAdminMfaNotEnforced
        expr: |
          (
            max by (tenant, admin, in_report) (entra_admin_finding{finding="not_enforced"})
            or max by (tenant, admin, in_report) (last_over_time(entra_admin_finding{finding="not_enforced"}[1h]))
          ) > 0
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: MFA is not required of an admin
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} can sign in with a password alone: no policy
            requires MFA of them. {{- if $labels.in_report }} They are not yet in the report.{{ end }}
            {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and who did
            it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}users{{ if $labels.in_report }}
            --not-in-report{{ end }} --admins --not-required{{ else }}user {{ $labels.admin }} --audit{{ end }}
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraadminmfanotenforced

      # At least half the members count as known, so that a few exemptions do not pass for a large share.
      - alert: EntraMfaEnforcementLow
        expr: |
          min by (tenant) (last_over_time(entra_finding_ratio{finding="members_enforced"}[1h])) < 0.9
          unless min by (tenant) (last_over_time(entra_finding_users{finding="members_under_security_defaults"}[1h])) > 0
          unless round(1 - 2 * max by (tenant) (last_over_time(entra_finding_ratio{finding="members_not_enforced"}[1h])), 0.000001)
          > 0.9
        for: 2h
        labels:
          severity: warning
        annotations:
          summary: MFA is required of too few members
          description: >-
            MFA is required of only {{ humanizePercentage $value }} of the members in {{ $labels.tenant }} whose class
            is known. List the rest: entra-mfa-exporter users --members --not-required --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementlow

      - alert: EntraMfaEnforcementUnknown
        expr: |
          max by (tenant) (last_over_time(entra_finding_ratio{finding="members_enforcement_unknown"}[1h])) >= 0.1
        for: 2h
        labels:
          severity: info
        annotations:
          summary: It is unknown whether MFA is required
          description: >-
            For {{ humanizePercentage $value }} of the members in {{ $labels.tenant }} the policies cannot be judged.
            `check` says why. List them: entra-mfa-exporter users --members --enforcement unknown --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementunknown

      - alert: EntraUserExempted
        expr: |
          (
            max by (tenant, admin) (entra_admin_finding{finding="exempted"})
            or max by (tenant, admin) (last_over_time(entra_admin_finding{finding="exempted"}[6h]))
          ) > 0
        for: 10m
        labels:
          severity: warning
          is_admin: "true"
        annotations:
          summary: An admin was exempted from MFA
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} needed no MFA, or a weaker kind, after an exemption
            from a policy or after leaving its scope. {{ if match "^several-" $labels.admin }}List them{{ else }}See
            who it is, what changed and who did it{{ end }}: entra-mfa-exporter
            {{ if match "^several-" $labels.admin }}changes --admins --counted exempted --since 7d
            --audit{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrauserexempted

      - alert: EntraUserExempted
        expr: |
          (
            max by (tenant, nth, reason, policy_id) (entra_shared_finding_users{finding="exempted"})
            or max by (tenant, nth, reason, policy_id) (last_over_time(entra_shared_finding_users{finding="exempted"}[6h]))
          ) > 0
          and on (tenant, nth, reason, policy_id) (
            last_over_time(entra_shared_finding_users{finding="users_exempted"}[6h]) >= 1
            unless last_over_time(entra_shared_finding_ratio{finding="users_exempted"}[6h]) < 0
          )
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Users were exempted from MFA
          description: >-
            {{ printf "%.0f" $value }} user(s) in {{ $labels.tenant }} need no MFA now, or a weaker kind: they were
            exempted from a policy{{ with $labels.policy_id }} ({{ . }}){{ end }}. See who did it, and to whom:
            entra-mfa-exporter changes --counted exempted --since 7d --audit --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrauserexempted

      # It fires only where the thresholds of the warning have been raised.
      - alert: EntraUserExempted
        expr: |
          (
            max by (tenant, nth, reason, policy_id) (entra_shared_finding_users{finding="exempted"})
            or max by (tenant, nth, reason, policy_id) (last_over_time(entra_shared_finding_users{finding="exempted"}[6h]))
          ) > 0
          unless on (tenant, nth, reason, policy_id) (
            last_over_time(entra_shared_finding_users{finding="users_exempted"}[6h]) >= 1
            unless last_over_time(entra_shared_finding_ratio{finding="users_exempted"}[6h]) < 0
          )
        labels:
          severity: info
        annotations:
          summary: A user was exempted from MFA
          description: >-
            {{ printf "%.0f" $value }} user(s) in {{ $labels.tenant }} need no MFA now, or a weaker kind: they were
            exempted from a policy{{ with $labels.policy_id }} ({{ . }}){{ end }}. See who did it, and to whom:
            entra-mfa-exporter changes --counted exempted --since 7d --audit --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrauserexempted

      - alert: EntraMfaEnforcementDropped
        expr: |
          (
            max by (tenant, admin, reason) (entra_admin_finding{finding="enforcement_dropped"})
            or max by (tenant, admin, reason) (last_over_time(entra_admin_finding{finding="enforcement_dropped"}[6h]))
          ) > 0
        labels:
          severity: critical
          is_admin: "true"
        annotations:
          summary: MFA is no longer required of an admin
          description: >-
            {{ if match "^several-" $labels.admin }}{{ printf "%.0f" $value }} admin(s){{ else }}An admin
            ({{ $labels.admin }}){{ end }} in {{ $labels.tenant }} can now sign in with a password alone: they
            {{ if eq $labels.reason "left_scope" }}left the scope of{{ else }}were exempted from{{ end }} a policy.
            {{ if match "^several-" $labels.admin }}List them{{ else }}See who it is, what changed and who did
            it{{ end }}: entra-mfa-exporter {{ if match "^several-" $labels.admin }}changes --admins --counted dropped
            --since 24h --audit{{ else }}user {{ $labels.admin }} --audit{{ end }} --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementdropped

      # Many members, or a large share of a small tenant, or admins whom a policy's edit dropped.
      - alert: EntraMfaEnforcementDropped
        expr: |
          (
            max by (tenant, nth, reason, policy_id) (entra_shared_finding_users{finding="dropped"})
            or max by (tenant, nth, reason, policy_id) (last_over_time(entra_shared_finding_users{finding="dropped"}[6h]))
          ) > 0
          and on (tenant, nth, reason, policy_id) (
            last_over_time(entra_shared_finding_users{finding="members_dropped"}[6h]) >= 10
            unless last_over_time(entra_shared_finding_ratio{finding="members_dropped"}[6h]) < 0.005
            or last_over_time(entra_shared_finding_users{finding="members_dropped"}[6h]) >= 2
            and last_over_time(entra_shared_finding_ratio{finding="members_dropped"}[6h]) >= 0.25
            or last_over_time(entra_shared_finding_users{finding="admins_dropped"}[6h]) >= 1
          )
        labels:
          severity: critical
        annotations:
          summary: MFA is no longer required of some users
          description: >-
            {{ printf "%.0f" $value }} user(s) in {{ $labels.tenant }} can now sign in with a password alone:
            {{ if eq $labels.reason "exempted" }}they were exempted from a policy{{ with $labels.policy_id }}
            ({{ . }}){{ end }}. {{- else if eq $labels.reason "left_scope" }}they left the scope of a
            policy{{ with $labels.policy_id }} ({{ . }}){{ end }}.
            {{- else if eq $labels.policy_id "security_defaults" }}security defaults were turned off. {{- else }}a
            policy{{ with $labels.policy_id }} ({{ . }}){{ end }} was turned off, deleted or loosened. Admins may be
            among them.{{ end }} See who did it, and to whom: entra-mfa-exporter changes --counted dropped --since 24h
            --audit --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementdropped

      - alert: EntraMfaEnforcementDropped
        expr: |
          (
            max by (tenant, nth, reason, policy_id) (entra_shared_finding_users{finding="maybe_left"})
            or max by (tenant, nth, reason, policy_id) (last_over_time(entra_shared_finding_users{finding="maybe_left"}[6h]))
          ) > 0
          and on (tenant, nth, reason, policy_id) (
            last_over_time(entra_shared_finding_users{finding="members_maybe_left"}[6h]) >= 10
            unless last_over_time(entra_shared_finding_ratio{finding="members_maybe_left"}[6h]) < 0.2
          )
        labels:
          severity: critical
          reason: maybe_left
        annotations:
          summary: MFA is no longer required of some users
          description: >-
            {{ printf "%.0f" $value }} user(s) in {{ $labels.tenant }} may now sign in with a password alone: they
            left the scope of a policy{{ with $labels.policy_id }} ({{ . }}){{ end }}. The directory was not read, so
            some may be leavers. See who did it, and to whom: entra-mfa-exporter changes --counted maybe_left --since
            24h --audit --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementdropped

      # For 6 h after a start without state, which hides who dropped before it. A page from before then stands.
      - alert: EntraMfaEnforcementDropped
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="members_not_enforced"}[1h]))
          and round(100 * (
            max by (tenant) (max_over_time(entra_finding_ratio{finding="members_enforced"}[6h])) - (
              max by (tenant) (entra_young_memory_highest_ratio{finding="members_enforced"})
              or max by (tenant) (last_over_time(entra_young_memory_highest_ratio{finding="members_enforced"}[1h]))
            )
          ), 0.001) >= 20
          unless on (tenant) (
            entra_finding_ratio{finding="members_enforced"}
            unless entra_young_memory_highest_ratio{finding="members_enforced"}
          )
          unless round(100 * (
            max by (tenant) (
              max by (tenant, nth, reason, policy_id) (entra_shared_finding_ratio{finding=~"members_dropped|members_maybe_left"})
              or max by (tenant, nth, reason, policy_id) (last_over_time(entra_shared_finding_ratio{finding=~"members_dropped|members_maybe_left"}[6h]))
            )
          ), 0.001) >= 20
        labels:
          severity: critical
          memory: young
        annotations:
          summary: MFA is no longer required of some users
          description: >-
            {{ printf "%.0f" $value }} members in {{ $labels.tenant }} can sign in with a password alone, far more
            than 6 h ago. The exporter has started anew since then, and does not know why. List them:
            entra-mfa-exporter users --members --not-required --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementdropped

      # It has no wait, so that it takes over in the round in which the page ends.
      - alert: EntraMfaEnforcementNotRestored
        expr: |
          (
            max by (tenant, nth, reason, policy_id) (entra_shared_finding_users{finding="not_restored"})
            or max by (tenant, nth, reason, policy_id) (last_over_time(entra_shared_finding_users{finding="not_restored"}[6h]))
          ) > 0
        labels:
          severity: warning
        annotations:
          summary: MFA is still not required of users who needed it before
          description: >-
            {{ printf "%.0f" $value }} user(s) in {{ $labels.tenant }} have been able to sign in with a password alone
            for over a day: {{ if eq $labels.reason "left_scope" }}they left the scope of a
            policy{{ with $labels.policy_id }} ({{ . }}){{ end }}.
            {{- else if eq $labels.policy_id "security_defaults" }}security defaults were turned off. {{- else }}a
            policy{{ with $labels.policy_id }} ({{ . }}){{ end }} was turned off, deleted or loosened.{{ end }} See
            who did it, and to whom: entra-mfa-exporter changes --counted not_restored --since 7d --audit --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfaenforcementnotrestored

      - alert: EntraMfaPolicyWeakened
        expr: |
          (
            max by (tenant, policy_id, edit, policy_name) (entra_policy_loosening_users)
            or on (tenant, policy_id, edit) max by (tenant, policy_id, edit, policy_name) (last_over_time(entra_policy_loosening_users[6h]))
          ) > 0
        labels:
          severity: warning
        annotations:
          summary: A policy that requires MFA was loosened
          description: >-
            Up to {{ printf "%.0f" $value }} user(s) in {{ $labels.tenant }} can skip MFA in more cases than before,
            or use a weaker method: in the last 24 h the policy or named location
            {{ with $labels.policy_name }}"{{ . }}"{{ else }}{{ $labels.policy_id }}{{ end }} was loosened. See the
            edits, and who made them: entra-mfa-exporter changes --policies --policy {{ $labels.policy_id }} --since
            7d --audit --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entramfapolicyweakened

  - name: entra-mfa-counting
    interval: 1m
    rules:
      # The share is of the peak. It is compared with what is left, so that the day is read only once.
      - alert: EntraUserCountDropped
        expr: |
          max by (tenant) (max_over_time(entra_finding_users{finding="reported_users"}[24h])) - (
            max by (tenant) (
              entra_finding_users{finding="reported_users"}
              and ignoring (finding) topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
            or max by (tenant) (last_over_time(entra_finding_users{finding="reported_users"}[1h]))
          ) >= 10
          >= round(0.2 / (1 - 0.2) * (
            max by (tenant) (
              entra_finding_users{finding="reported_users"}
              and ignoring (finding) topk by (tenant, exported_tenant) (1, entra_collector_last_success_timestamp_seconds)
            )
            or max by (tenant) (last_over_time(entra_finding_users{finding="reported_users"}[1h]))
          ), 0.001)
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The registration report has shrunk
          description: >-
            The report of {{ $labels.tenant }} lists {{ printf "%.0f" $value }} users fewer than at its 24 h peak, so
            its figures may describe only a part of the tenant. List them: entra-mfa-exporter changes --kind left
            --since 7d --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrausercountdropped

      - alert: EntraExclusionsGrew
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="newly_excluded_users"}[1h])) >= 10
          unless max by (tenant) (last_over_time(entra_finding_ratio{finding="newly_excluded_users"}[1h])) < 0.05
          or max by (tenant) (last_over_time(entra_finding_users{finding="newly_excluded_users"}[1h]))
          and max by (tenant) (last_over_time(entra_finding_users{finding="newly_excluded_admins"}[1h])) >= 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Exclusions hide more accounts than before
          description: >-
            No alert watches {{ printf "%.0f" $value }} more user(s) in {{ $labels.tenant }}: within 24 h exclusions
            matched many, or an admin. List them: entra-mfa-exporter changes --kind excluded --since 7d --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraexclusionsgrew

      # For 6 h after a start without state, which hides who was excluded before it.
      - alert: EntraExclusionsGrew
        expr: |
          (
            min by (tenant) (entra_young_memory_lowest_users{finding="excluded_admins"})
            or min by (tenant) (last_over_time(entra_young_memory_lowest_users{finding="excluded_admins"}[1h]))
          )
          - min by (tenant) (min_over_time(entra_finding_users{finding="excluded_admins"}[6h])) >= 1
          unless on (tenant) (
            entra_finding_users{finding="excluded_admins"}
            unless entra_young_memory_lowest_users{finding="excluded_admins"}
          )
          unless max by (tenant) (max_over_time(entra_finding_users{finding="newly_excluded_admins"}[6h])) > 0
        for: 10m
        labels:
          severity: warning
          memory: young
        annotations:
          summary: Exclusions hide more accounts than before
          description: >-
            Exclusions hide {{ printf "%.0f" $value }} more admin(s) in {{ $labels.tenant }} from every alert than 6 h
            ago. The exporter has started anew since then, and does not know which. List all: entra-mfa-exporter users
            --admins --include-excluded --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entraexclusionsgrew

      - alert: EntraReportIncomplete
        expr: |
          max by (tenant) (last_over_time(entra_finding_users{finding="unreported_users"}[1h])) >= 2
          unless max by (tenant) (last_over_time(entra_finding_ratio{finding="unreported_users"}[1h])) < 0.05
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The report leaves out enabled users
          description: >-
            {{ printf "%.0f" $value }} enabled users of {{ $labels.tenant }} are not in the report, and so in no
            figure. List them: entra-mfa-exporter users --not-in-report --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrareportincomplete

      - alert: EntraCoverageUnknown
        expr: |
          max by (tenant) (entra_collector_last_success_timestamp_seconds) > 0
          unless on (tenant) entra_finding_ratio{finding="members_capable"}
          or count by (tenant) (group by (tenant, exported_tenant) (entra_collector_up)) > 1
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: Coverage cannot be calculated
          description: >-
            {{ $labels.tenant }} is collected, but has no coverage figure to alert on: no member is known to be
            capable, all are excluded, the exporter is older than the rules, or the target has a tenant label of its
            own. See: entra-mfa-exporter check --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracoverageunknown

      # An export without dates is as old as its file.
      - alert: EntraReportStale
        expr: |
          (time() - max by (tenant) (
            entra_report_newest_update_timestamp_seconds or entra_source_file_modified_timestamp_seconds
          )) / 86400 > 14
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The report is no longer updated
          description: >-
            The report of {{ $labels.tenant }} is {{ printf "%.0f" $value }} days old, so its figures describe the
            past. Its rows' dates are in: entra-mfa-exporter users --format csv --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrareportstale

  - name: entra-mfa-health
    interval: 1m
    rules:
      # The time since a replica's first failure after its last success, with its commonest reason of late. It looks
      # back, so that neither a restart nor a change of reason starts the wait anew.
      - alert: EntraCollectionFailing
        expr: |
          max by (tenant, reason) (
            time() - min without (reason) (
              min_over_time(entra_collector_failing_since_timestamp_seconds[2h])
              > ignoring (reason) group_left () max_over_time(entra_collector_last_success_timestamp_seconds[2h])
              or entra_collector_failing_since_timestamp_seconds
            )
            + ignoring (reason) group_right ()
            0 * topk without (reason) (1, count_over_time(entra_collector_failing_since_timestamp_seconds[30m]))
            and ignoring (reason) entra_collector_last_success_timestamp_seconds
          ) >= 30 * 60
        labels:
          severity: warning
        annotations:
          summary: Collections keep failing
          description: >-
            An exporter cannot see changes in {{ $labels.tenant }}: all its attempts have failed for
            {{ humanizeDuration $value }}, lately with reason {{ $labels.reason }}. See: entra-mfa-exporter check
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracollectionfailing

      # The clock runs from the last success that the ruler saw, or else from when it first saw the tenant or a
      # failure. A restart therefore neither fires the alert nor resets it. After a refusal it waits an hour in place
      # of collection_stale_minutes, and has the label `reason`.
      - alert: EntraCollectionStale
        expr: |
          (
            time() - (
              max by (tenant) (max_over_time(entra_collector_last_success_timestamp_seconds[30h])) > 0
              or min by (tenant) (
                min_over_time(((entra_collector_last_success_timestamp_seconds == 0) + time())[30h:10m])
                or min_over_time(entra_collector_failing_since_timestamp_seconds[7d])
              )
            ) > 3 * max by (tenant) (entra_collector_interval_seconds)
            + max by (tenant) (entra_collector_duration_seconds)
          ) * on (tenant) group_right () (
            group by (tenant, reason) (last_over_time(entra_collector_failing_since_timestamp_seconds{reason=~"auth|permission"}[1h]))
            or on (tenant) group by (tenant) (entra_collector_last_success_timestamp_seconds)
          ) > on (tenant) group_left () 60 * (
            60 * group by (tenant) (last_over_time(entra_collector_failing_since_timestamp_seconds{reason=~"auth|permission"}[1h]))
            or group by (tenant) (entra_collector_last_success_timestamp_seconds) * 1560
          )
        labels:
          severity: critical
        annotations:
          summary: The MFA figures are out of date
          description: >-
            The other alerts are blind to {{ $labels.tenant }}: no collection has succeeded for
            {{ humanizeDuration $value }}. {{- with $labels.reason }} The reason is {{ . }}: someone may have taken
            away the exporter's access. {{- end }} See: entra-mfa-exporter check --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracollectionstale

      # It looks back, since the count begins anew at each start without state, even that of an hourly `once`.
      - alert: EntraCollectionIncomplete
        expr: |
          (
            max by (tenant, part, group) (entra_collector_failed_reads)
            or max by (tenant, part, group) (last_over_time(entra_collector_failed_reads[1h]))
          ) > 0
          and on (tenant, part, group) (
            max_over_time(entra_collector_failed_reads[2h]) >= 2
            or min_over_time(entra_collector_failed_reads[2h]) > 0 and entra_collector_failed_reads offset 2h > 0
            and ignoring (part, group) entra_collector_last_success_timestamp_seconds
            > entra_collector_last_success_timestamp_seconds offset 2h
          )
        labels:
          severity: warning
        annotations:
          summary: Some of a tenant's data cannot be read
          description: >-
            {{ if $labels.group }}Group {{ $labels.group }} {{- else if eq $labels.part "single_admins" }}The list of
            methods of an admin (the log has their id) {{- else }}The {{ $labels.part }} data{{ end }} of
            {{ $labels.tenant }} has been unreadable for two collections or more. See: entra-mfa-exporter check
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entracollectionincomplete

      - alert: EntraStateNotSaved
        expr: |
          (
            min by (tenant) (entra_state_last_save_successful)
            or min by (tenant) (last_over_time(entra_state_last_save_successful[1h]))
          ) == 0
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The exporter cannot save its state
          description: >-
            A restart would forget what has changed in {{ $labels.tenant }}: its state was not saved. The log has the
            cause. See: entra-mfa-exporter check --offline --tenant
            {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
          runbook: docs/runbooks.md#entrastatenotsaved

      # It looks back, since a secret's date is missing after a restart or a failed read, until a collection.
      - alert: EntraCredentialExpiring
        expr: |
          ((
            min by (tenant) (entra_credential_expiry_timestamp_seconds)
            or min by (tenant) (last_over_time(entra_credential_expiry_timestamp_seconds[6h]))
          ) - time()) / 86400 <= 21
        for: 10m
        labels:
          severity: warning
        annotations:
          summary: The exporter's certificate or client secret expires soon
          description: >-
            Collections in {{ $labels.tenant }} need a certificate or client secret that {{ if lt $value 0.0 }}has
            expired{{ else }}expires in {{ printf "%.0f" $value }} days{{ end }}. See: entra-mfa-exporter check
            --tenant {{ $labels.tenant | reReplaceAll "[^\\w.@-]" "\\$0" }}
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

      # EntraExporterDown stands for the tenants of a target that is down, and for no others.
      - alert: EntraTenantMissing
        expr: |
          group by (tenant) (last_over_time(entra_collector_up[24h]))
          unless on (tenant) entra_collector_up
          unless on (tenant) (
            last_over_time(entra_collector_up[24h:1h])
            and ignoring (tenant, exported_tenant) up{job="entra-mfa-exporter"} == 0
          )
        for: 70m
        labels:
          severity: warning
        annotations:
          summary: A tenant is no longer watched
          description: >-
            No exporter serves {{ $labels.tenant }} any more, so its other alerts resolve without a fix. Find out
            whether it was taken out of the configuration, or its exporter out of Prometheus's targets.
          runbook: docs/runbooks.md#entratenantmissing

      # The only rule that knows the scrape job's name. Without a target of that name, metrics that come another way,
      # such as a textfile collector, keep it quiet.
      - alert: EntraExporterDown
        expr: |
          count by (job) (up{job="entra-mfa-exporter"} == 0)
          or 0 * absent(up{job="entra-mfa-exporter"}) unless on () entra_collector_up
        for: 1h
        labels:
          severity: critical
        annotations:
          summary: The exporter cannot be scraped
          description: >-
            {{ if eq $value 0.0 }}Prometheus has no target in job {{ $labels.job }}
            {{- else }}{{ printf "%.0f" $value }} target(s) of job {{ $labels.job }} are down{{ end }}, so no change
            in MFA is seen. Prometheus's page of targets and the exporter's log say why.
          runbook: docs/runbooks.md#entraexporterdown
