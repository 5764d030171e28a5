groups:
  - name: msdpd
    rules:
      - alert: MSDPDaemonDown
        expr: up{job="msdpd"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "msdpd on {{ $labels.instance }} does not answer"

      - alert: MSDPPeerDown
        expr: msdpd_peer_up == 0 and msdpd_peer_enabled == 1
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "No session with {{ $labels.peer }}"
          description: "msdpctl show peer {{ $labels.peer }} gives the reason."

      - alert: MSDPPeerFlapping
        expr: increase(msdpd_peer_resets_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "The session with {{ $labels.peer }} keeps ending"

      - alert: MSDPLimitReached
        expr: msdpd_limit_reached == 1
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.limit }} is refusing new entries in {{ $labels.msdp_instance }}"
          description: "msdpctl show sa --count shows who fills the cache."

      - alert: MSDPPeerLimitReached
        expr: rate(msdpd_peer_refused_sa_entries_total{cause=~"peer-limit|rate-limit"}[5m]) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.cause }} is refusing entries from {{ $labels.peer }}"

      - alert: MSDPStorm
        expr: >-
          msdpd_peer_sa_entries > 2 * (msdpd_peer_sa_entries offset 10m)
          and msdpd_peer_sa_entries > 1000 + (msdpd_peer_sa_entries offset 10m)
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.peer }} now announces {{ $value }} entries"

      - alert: MSDPPeerNotReading
        expr: msdpd_peer_queued_messages{direction="out"} > 100
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.peer }} is not keeping up with what it is sent"
