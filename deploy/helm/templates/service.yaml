apiVersion: v1
kind: Service
metadata:
  {{- include "exporter.metadata" (dict "root" .) | nindent 2 }}
spec:
  # An exporter without a snapshot is not ready, and its health metrics are what says why.
  publishNotReadyAddresses: true
  selector:
    {{- include "exporter.selector" . | nindent 4 }}
  ports:
    - {name: http, port: 19365, targetPort: http}
