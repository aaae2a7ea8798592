{{- if .Values.tenants }}
apiVersion: v1
kind: ConfigMap
metadata:
  {{- include "exporter.metadata" (dict "root" .) | nindent 2 }}
data:
  tenants.yml: |
    {{- toYaml (dict "tenants" .Values.tenants) | nindent 4 }}
{{- end }}
