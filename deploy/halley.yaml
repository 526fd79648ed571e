# The daemon's settings for compose.yaml, and a start for your own.
slot: 5m
window: 2h

kafka:
  brokers: ["kafka:19092"]
  topic: calls

store:
  path: /data/halley.db
  retention: 30d

http:
  listen: 0.0.0.0:7986 # within the container; the port is published on loopback
  public_url: http://127.0.0.1:7986
  read_token: file:/run/secrets/read_token
  write_token: file:/run/secrets/write_token

log:
  format: json

alerts:
  alertmanager: ["http://alertmanager:9093"]
  rules:
    - name: mass-calling
      types: [emerged, returned]
      min_size: 50
      shapes: [out-star]
      cooldown: 6h
      max_per_window: 5
    - name: group-changes
      kinds: [group]
      types: [emerged, vanished, merged, split]
      min_size: 10
      hold: 15m
      max_per_window: 10
      severity: info
