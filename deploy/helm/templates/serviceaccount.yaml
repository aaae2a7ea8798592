apiVersion: v1
kind: ServiceAccount
metadata:
  {{- include "exporter.metadata" (dict "root" .) | nindent 2 }}
  {{- if and .Values.auth.workloadIdentity .Values.clientId }}
  annotations:
    azure.workload.identity/client-id: {{ quote .Values.clientId }}
  {{- end }}
automountServiceAccountToken: false
