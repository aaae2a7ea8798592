{{- if .Values.prometheusRule.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: PrometheusRule
metadata:
  {{- include "exporter.metadata" (dict "root" . "labels" .Values.prometheusRule.labels) | nindent 2 }}
spec:
  {{- $rules := .Files.Get "files/entra-mfa.rules.yml" }}
  {{- with .Values.prometheusRule.runbookBaseUrl }}
  {{- $base := trimSuffix "/" . | replace "$" "$$" | replace "'" "''" }}
  {{- $rules = regexReplaceAll "(?m)^( +)runbook: (.+)$" $rules (printf "${0}\n${1}runbook_url: '%s/${2}'" $base) }}
  {{- end }}
  {{- $rules | nindent 2 }}
{{- end }}
