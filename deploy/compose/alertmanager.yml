route:
  receiver: default
  group_by: [alertname, tenant]

receivers:
  # Alerts only show in Alertmanager's page until you add email_configs or the like here.
  - name: default

# One cause, one notification.
inhibit_rules:
  - source_matchers: ['alertname="EntraMfaCoverageDropped"']
    target_matchers: ['alertname="EntraMfaCoverageEroding"']
    equal: [tenant]
