{{- if .Values.dashboards.enabled }}
{{- range $path, $_ := .Files.Glob "files/*.json" }}
{{- $suffix := printf "-%s" (base $path | trimSuffix ".json") }}
---
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "exporter.metadata" (dict "root" $ "suffix" $suffix "labels" $.Values.dashboards.labels) | nindent 2 }}
data:
  entra-mfa{{ $suffix }}.json: {{ $.Files.Get $path | toJson }}
{{- end }}
{{- end }}
