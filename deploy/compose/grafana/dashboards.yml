apiVersion: 1
providers:
  - name: entra-mfa
    folder: Entra MFA
    type: file
    options:
      path: /etc/entra-mfa/dashboards
