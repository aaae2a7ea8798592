{{- if .Values.serviceMonitor.enabled }}
apiVersion: {{ .Values.serviceMonitor.apiVersion | default "monitoring.coreos.com/v1" }}
kind: ServiceMonitor
metadata:
  {{- include "exporter.metadata" (dict "root" . "labels" .Values.serviceMonitor.labels) | nindent 2 }}
spec:
  # Makes the job `entra-mfa-exporter`, which EntraExporterDown looks for.
  jobLabel: app.kubernetes.io/name
  {{- if hasPrefix "azmonitoring.coreos.com/" (.Values.serviceMonitor.apiVersion | default "") }}
  # Azure Monitor's documentation asks for these limits on every ServiceMonitor.
  labelLimit: 63
  labelNameLengthLimit: 511
  labelValueLengthLimit: 1023
  {{- end }}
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
        {{- if eq (include "exporter.kind" .) "StatefulSet" }}
        - action: replace
          sourceLabels: [__meta_kubernetes_namespace, __meta_kubernetes_pod_name]
          separator: /
          targetLabel: instance
        {{- else }}
        - {action: replace, targetLabel: instance, replacement: {{ .Release.Namespace }}/{{ include "exporter.name" . }}}
        - {action: labeldrop, regex: pod}
        {{- end }}
      {{- end }}
      {{- with .Values.serviceMonitor.endpoint }}
      {{- toYaml . | nindent 6 }}
      {{- end }}
{{- end }}
