# Prometheus alert rules for Dejima. They expect the scrape job to be named "dejima".
# docs/troubleshooting.md says what to do about each.
groups:
  - name: dejima
    rules:
      - alert: DejimaDown
        expr: up{job="dejima"} == 0
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} does not answer scrapes."

      - alert: DejimaSideIsolated
        expr: dejima_links_active == 0
        for: 30s
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} has no active link on the {{ $labels.side }} side."

      - alert: DejimaLinkDown
        expr: dejima_link_up == 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "Link {{ $labels.link }} carries no traffic."

      - alert: DejimaLinkFlapping
        expr: increase(dejima_link_failures_total[15m]) > 3
        labels: {severity: warning}
        annotations:
          summary: "Link {{ $labels.link }} keeps failing."

      - alert: DejimaLinkCongested
        expr: dejima_link_pressure > 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "The peer of link {{ $labels.link }} reads too slowly, and queries are being refused."

      # An isolated side has its own alert, and would raise this one for every node.
      - alert: DejimaDestinationUnreachable
        expr: dejima_destination_reach == 0 and on (instance, side) dejima_links_active > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.point_code }} ({{ or $labels.node \"an STP\" }}) cannot be reached."

      - alert: DejimaRefusals
        expr: >-
          rate(dejima_refusals_total[5m])
          > on (instance) group_left 0.01 * sum by (instance) (rate(dejima_messages_received_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 1% of messages are refused as {{ $labels.reason }}."

      - alert: DejimaTimeouts
        expr: >-
          sum by (instance, partner) (rate(dejima_transactions_total{outcome="timeout"}[5m]))
          > 0.05 * sum by (instance, partner) (rate(dejima_transactions_total[5m]))
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "Over 5% of the queries from {{ $labels.partner }} get no answer."

      - alert: DejimaSlowResponses
        expr: histogram_quantile(0.9, rate(dejima_response_seconds_bucket[5m])) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: "Over 10% of responses take more than 5 s."

      - alert: DejimaTransactionTableFilling
        expr: dejima_transactions_open > 0.8 * dejima_transactions_limit
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Open transactions are above 80% of transactions.limit."

      - alert: DejimaBillingFailing
        expr: dejima_billing_failing == 1
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} cannot write billing records."

      - alert: DejimaTransactionsUnrecorded
        expr: increase(dejima_billing_unrecorded_total[1h]) > 0
        labels: {severity: critical}
        annotations:
          summary: "Transactions have gone without a billing record in the last hour."

      - alert: DejimaReloadFailed
        expr: dejima_reload_failed == 1
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "The last reload failed, so the gateway may not start again with its present files."

      - alert: DejimaRedisDown
        expr: dejima_redis_connected == 0
        for: 1m
        labels: {severity: warning}
        annotations:
          summary: "Redis is away, so calls that cross instances are charged from the table."
