# Alerts for Spanwise. Those with kind "network" accuse a segment. Those with kind "measurement"
# say that Spanwise sees less than it should, and belong to whoever runs the probes.
groups:
  - name: spanwise-network
    rules:
      - alert: SpanwiseSegmentLoss
        # 0.1 % is the limit of Y.1541's classes 0 to 4.
        expr: |
          rate(spanwise_segment_lost_packets_total[10m])
            / rate(spanwise_segment_entered_packets_total[10m]) > 0.001
          and increase(spanwise_segment_lost_packets_total[10m]) >= 5
        for: 2m
        labels: {severity: critical, kind: network}
        annotations:
          summary: "{{ $labels.from }} > {{ $labels.to }} loses {{ $value | humanizePercentage }} of its packets"

      - alert: SpanwiseSegmentJitter
        # 50 ms is the limit of Y.1541's classes 0 and 1. The sender's clock is no part of the network.
        expr: spanwise_segment_pdv_seconds{from!="source"} > 0.05
        for: 5m
        labels: {severity: warning, kind: network}
        annotations:
          summary: "The delay on {{ $labels.from }} > {{ $labels.to }} varies by {{ $value | humanizeDuration }}"

  - name: spanwise-measurement
    rules:
      - alert: SpanwiseProbeSilent
        expr: spanwise_point_up == 0
        for: 2m
        labels: {severity: warning, kind: measurement}
        annotations:
          summary: "The probe at {{ $labels.point }} is not heard"

      - alert: SpanwisePointBlind
        expr: |
          increase(spanwise_point_dropped_packets_total[10m]) > 0
          or increase(spanwise_point_shed_reports_total[10m]) > 0
          or increase(spanwise_point_export_gaps_total[10m]) > 0
          or increase(spanwise_point_missed_packets_total[10m]) > 0
        for: 15m
        labels: {severity: warning, kind: measurement}
        annotations:
          summary: "The point {{ $labels.point }} keeps missing packets"

      - alert: SpanwiseClockOffset
        expr: abs(spanwise_point_clock_offset_seconds) > 0.001
        for: 10m
        labels: {severity: warning, kind: measurement}
        annotations:
          summary: "The clock at {{ $labels.point }} is {{ $value | humanizeDuration }} off"

      - alert: SpanwiseCollectorFault
        expr: increase(spanwise_collector_faults_total[10m]) > 0
        labels: {severity: warning, kind: measurement}
        annotations:
          summary: "The collector reports {{ $labels.code }}"
