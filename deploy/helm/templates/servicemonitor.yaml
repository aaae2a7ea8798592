{{- if .Values.serviceMonitor.enabled }}
apiVersion: monitoring.coreos.com/v1
kind: ServiceMonitor
metadata:
  {{- include "exporter.metadata" (dict "root" . "labels" .Values.serviceMonitor.labels) | nindent 2 }}
spec:
  # Makes the job `entra-mfa-exporter`, which EntraExporterDown looks for.
  jobLabel: app.kubernetes.io/name
  selector:
    matchLabels:
      {{- include "exporter.selector" . | nindent 6 }}
  endpoints:
    - port: http
      {{- if not (hasKey .Values.serviceMonitor.endpoint "honorLabels") }}
      # Keeps our `tenant` where the target has such a label too.
      honorLabels: true
      {{- end }}
      scheme: {{ lower .Values.web.scheme }}
      interval: {{ .Values.serviceMonitor.interval }}
      {{- if .Values.persistence.enabled }}
      # A new pod continues the saved counters, so it must continue their series too. Otherwise
      # increase() would miss what changed while it was down.
      relabelings:
        - {action: replace, targetLabel: instance, replacement: {{ .Release.Namespace }}/{{ include "exporter.name" . }}}
        - {action: labeldrop, regex: pod}
      {{- end }}
      {{- with .Values.serviceMonitor.endpoint }}
      {{- toYaml . | nindent 6 }}
      {{- end }}
{{- end }}
