global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: streamer
    authorization:
      credentials_file: /run/secrets/token
    # Compose answers with one address for each replica.
    dns_sd_configs:
      - names: [ingest, worker, map]
        type: A
        port: 8080
    relabel_configs:
      - source_labels: [__meta_dns_name]
        target_label: role
