global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files: [rules.yaml]

alerting:
  alertmanagers:
    - static_configs:
        - targets: ["alertmanager:9093"]

scrape_configs:
  - job_name: halley # rules.yaml knows the daemon by this name
    authorization:
      credentials_file: /run/secrets/read_token
    static_configs:
      - targets: ["halley:7986"]
