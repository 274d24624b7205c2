# For promtool test rules.
rule_files: [../../collector/prometheus/alerts.yml]
tests:
  - name: loss is alerted on its own segment, and a stray lost packet is not
    interval: 1m
    input_series:
      - {series: 'spanwise_segment_entered_packets_total{from="a",to="b"}', values: 0+10x30}
      - {series: 'spanwise_segment_lost_packets_total{from="a",to="b"}', values: 0x10 1x20}
      - {series: 'spanwise_segment_entered_packets_total{from="b",to="c"}', values: 0+1000x30}
      - {series: 'spanwise_segment_lost_packets_total{from="b",to="c"}', values: 0+20x30}
      - {series: 'spanwise_segment_pdv_seconds{from="b",to="c"}', values: 0.08x30}
      - {series: 'spanwise_segment_pdv_seconds{from="source",to="a"}', values: 0.08x30}
    alert_rule_test:
      - eval_time: 15m
        alertname: SpanwiseSegmentLoss
        exp_alerts:
          - exp_labels: {from: b, to: c, severity: critical, kind: network}
            exp_annotations: {summary: b > c loses 2% of its packets}
      - eval_time: 15m
        alertname: SpanwiseSegmentJitter
        exp_alerts:
          - exp_labels: {from: b, to: c, severity: warning, kind: network}
            exp_annotations: {summary: The delay on b > c varies by 80ms}

  - name: the observer's faults are alerted as such
    interval: 1m
    input_series:
      - {series: 'spanwise_point_up{point="a"}', values: 1x10 0x20}
      - {series: 'spanwise_point_export_gaps_total{point="b"}', values: 0+1x30}
      - {series: 'spanwise_point_clock_offset_seconds{point="c"}', values: -0.02x30}
      - {series: 'spanwise_collector_faults_total{code="storage-failed"}', values: 0x20 4x10}
    alert_rule_test:
      - eval_time: 25m
        alertname: SpanwiseProbeSilent
        exp_alerts:
          - exp_labels: {point: a, severity: warning, kind: measurement}
            exp_annotations: {summary: The probe at a is not heard}
      - eval_time: 25m
        alertname: SpanwisePointBlind
        exp_alerts:
          - exp_labels: {point: b, severity: warning, kind: measurement}
            exp_annotations: {summary: The point b keeps missing packets}
      - eval_time: 25m
        alertname: SpanwiseClockOffset
        exp_alerts:
          - exp_labels: {point: c, severity: warning, kind: measurement}
            exp_annotations: {summary: The clock at c is 20ms off}
      - eval_time: 25m
        alertname: SpanwiseCollectorFault
        exp_alerts:
          - exp_labels: {code: storage-failed, severity: warning, kind: measurement}
            exp_annotations: {summary: The collector reports storage-failed}
