{{- $auth := .Values.auth }}
{{- $folder := "/etc/entra-mfa-exporter" }}
{{- $replicas := int .Values.replicas }}
{{- if and .Values.persistence.enabled (gt $replicas 1) }}
{{- fail "persistence is for one replica: each needs a state folder of its own" }}
{{- end }}
apiVersion: apps/v1
kind: Deployment
metadata:
  {{- include "exporter.metadata" (dict "root" .) | nindent 2 }}
spec:
  replicas: {{ $replicas }}
  {{- if .Values.persistence.enabled }}
  strategy:
    type: Recreate
  {{- end }}
  selector:
    matchLabels:
      {{- include "exporter.selector" . | nindent 6 }}
  template:
    metadata:
      labels:
        {{- include "exporter.labels" . | nindent 8 }}
        {{- if $auth.workloadIdentity }}
        azure.workload.identity/use: "true"
        {{- end }}
      annotations:
        checksum/tenants: {{ toYaml .Values.tenants | sha256sum | quote }}
        {{- with .Values.podAnnotations }}
        {{- toYaml . | nindent 8 }}
        {{- end }}
    spec:
      serviceAccountName: {{ include "exporter.name" . }}
      automountServiceAccountToken: false
      enableServiceLinks: false
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        fsGroupChangePolicy: OnRootMismatch
        seccompProfile:
          type: RuntimeDefault
      {{- range $key := list "imagePullSecrets" "nodeSelector" "tolerations" "affinity" }}
      {{- with index $.Values $key }}
      {{ $key }}:
        {{- toYaml . | nindent 8 }}
      {{- end }}
      {{- end }}
      containers:
        - name: exporter
          image: "{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}"
          imagePullPolicy: {{ .Values.image.pullPolicy }}
          args:
            - --cloud={{ .Values.cloud }}
            - --collector.interval={{ .Values.interval }}
            - --graph.rate-limit={{ .Values.graph.rateLimit | default (max 1 (div 5 (max 1 $replicas))) }}
            {{- if .Values.demo }}
            - --demo
            {{- end }}
            {{- with .Values.tenantName }}
            - {{ printf "--tenant.name=%v" . | quote }}
            {{- end }}
            {{- if .Values.tenants }}
            - --config.file={{ $folder }}/tenants.yml
            {{- end }}
            {{- if .Values.web.existingSecret }}
            - --web.config.file={{ $folder }}/web/web.yml
            {{- end }}
            {{- if .Values.persistence.enabled }}
            - --state.dir=/var/lib/entra-mfa-exporter
            {{- end }}
            {{- range .Values.extraArgs }}
            - {{ quote . }}
            {{- end }}
          env:
            - {name: AZURE_TENANT_ID, value: {{ quote .Values.tenantId }}}
            - {name: AZURE_CLIENT_ID, value: {{ quote .Values.clientId }}}
            {{- if and $auth.existingSecret $auth.certificateKey }}
            - {name: AZURE_CLIENT_CERTIFICATE_PATH, value: {{ $folder }}/secret/{{ $auth.certificateKey }}}
            {{- with $auth.certificatePasswordKey }}
            - name: AZURE_CLIENT_CERTIFICATE_PASSWORD
              valueFrom:
                secretKeyRef: {name: {{ quote $auth.existingSecret }}, key: {{ quote . }}}
            {{- end }}
            {{- else if and $auth.existingSecret (not $auth.workloadIdentity) }}
            - {name: AZURE_CLIENT_SECRET_FILE, value: {{ $folder }}/secret/{{ $auth.clientSecretKey }}}
            {{- end }}
            {{- with .Values.extraEnv }}
            {{- toYaml . | nindent 12 }}
            {{- end }}
          ports:
            - {name: http, containerPort: 19365}
          startupProbe:
            {{- include "exporter.probe" (dict "web" .Values.web "path" "/-/healthy") | nindent 12 }}
            periodSeconds: 2
            failureThreshold: 60
          livenessProbe:
            {{- include "exporter.probe" (dict "web" .Values.web "path" "/-/healthy") | nindent 12 }}
          readinessProbe:
            {{- include "exporter.probe" (dict "web" .Values.web "path" "/-/ready") | nindent 12 }}
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          resources:
            {{- toYaml .Values.resources | nindent 12 }}
          volumeMounts:
            {{- if .Values.tenants }}
            - {name: tenants, mountPath: {{ $folder }}/tenants.yml, subPath: tenants.yml, readOnly: true}
            {{- end }}
            {{- if $auth.existingSecret }}
            - {name: secret, mountPath: {{ $folder }}/secret, readOnly: true}
            {{- end }}
            {{- if .Values.web.existingSecret }}
            - {name: web, mountPath: {{ $folder }}/web, readOnly: true}
            {{- end }}
            {{- if .Values.persistence.enabled }}
            - {name: state, mountPath: /var/lib/entra-mfa-exporter}
            {{- end }}
      volumes:
        {{- if .Values.tenants }}
        - name: tenants
          configMap: {name: {{ include "exporter.name" . }}}
        {{- end }}
        {{- with $auth.existingSecret }}
        - name: secret
          secret: {secretName: {{ quote . }}, defaultMode: 288} # 0440
        {{- end }}
        {{- with .Values.web.existingSecret }}
        - name: web
          secret: {secretName: {{ quote . }}, defaultMode: 288} # 0440
        {{- end }}
        {{- if .Values.persistence.enabled }}
        - name: state
          persistentVolumeClaim:
            claimName: {{ .Values.persistence.existingClaim | default (include "exporter.name" .) }}
        {{- end }}
