apiVersion: 1
datasources:
  - name: Prometheus
    type: prometheus
    access: proxy
    url: http://prometheus:9090
    isDefault: true
    jsonData:
      # Must equal Prometheus's scrape_interval, or $__rate_interval misses changes.
      timeInterval: 15s
