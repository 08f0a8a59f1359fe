# For `promtool test rules`. Each alert gets series that must raise it, and series that must not.
rule_files: [../../../conf/dejima-alerts.yml]
tests:
  - interval: 1m
    input_series:
      - {series: 'up{job="dejima",instance="a"}', values: 0x20}
      - {series: 'up{job="dejima",instance="b"}', values: 1x20}
      - {series: 'up{job="other",instance="c"}', values: 0x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaDown
        exp_alerts:
          - exp_labels: {severity: critical, job: dejima, instance: a}
            exp_annotations: {summary: "a does not answer scrapes."}
  - interval: 1m
    input_series:
      - {series: 'dejima_links_active{instance="a",side="jj"}', values: 0x20}
      - {series: 'dejima_links_active{instance="a",side="ansi"}', values: 1x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaSideIsolated
        exp_alerts:
          - exp_labels: {severity: critical, instance: a, side: jj}
            exp_annotations: {summary: "a has no active link on the jj side."}
  - interval: 1m
    input_series:
      - {series: 'dejima_link_up{link="a"}', values: 0x20}
      - {series: 'dejima_link_up{link="b"}', values: 1x19 0}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaLinkDown
        exp_alerts:
          - exp_labels: {severity: warning, link: a}
            exp_annotations: {summary: "Link a carries no traffic."}
  - interval: 1m
    input_series:
      - {series: 'dejima_link_failures_total{link="a"}', values: 0+1x20}
      - {series: 'dejima_link_failures_total{link="b"}', values: 9x10 10x9}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaLinkFlapping
        exp_alerts:
          - exp_labels: {severity: warning, link: a}
            exp_annotations: {summary: "Link a keeps failing."}
  - interval: 1m
    input_series:
      - {series: 'dejima_link_pressure{link="a"}', values: 1x20}
      - {series: 'dejima_link_pressure{link="b"}', values: 0x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaLinkCongested
        exp_alerts:
          - exp_labels: {severity: warning, link: a}
            exp_annotations: {summary: "The peer of link a reads too slowly, and queries are being refused."}
  - interval: 1m
    input_series:
      - {series: 'dejima_destination_reach{side="jj",point_code="1-1-1"}', values: 0x20}
      - {series: 'dejima_destination_reach{side="jj",point_code="1-1-2",node="hlr"}', values: 2x20}
      - {series: 'dejima_destination_reach{side="ansi",point_code="2-2-2"}', values: 0x20}
      - {series: 'dejima_links_active{side="jj"}', values: 1x20}
      - {series: 'dejima_links_active{side="ansi"}', values: 0x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaDestinationUnreachable
        exp_alerts:
          - exp_labels: {severity: warning, side: jj, point_code: 1-1-1}
            exp_annotations: {summary: "1-1-1 (an STP) cannot be reached."}
  - interval: 1m
    input_series:
      - {series: 'dejima_refusals_total{reason="no_route"}', values: 0+30x20}
      - {series: 'dejima_refusals_total{reason="no_alias"}', values: 0+15x20}
      - {series: 'dejima_messages_received_total{side="jj"}', values: 0+1000x20}
      - {series: 'dejima_messages_received_total{side="ansi"}', values: 0+1000x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaRefusals
        exp_alerts:
          - exp_labels: {severity: warning, reason: no_route}
            exp_annotations: {summary: "Over 1% of messages are refused as no_route."}
  - interval: 1m
    input_series:
      - {series: 'dejima_transactions_total{partner="a",outcome="timeout"}', values: 0+10x20}
      - {series: 'dejima_transactions_total{partner="a",outcome="result"}', values: 0+100x20}
      - {series: 'dejima_transactions_total{partner="b",outcome="timeout"}', values: 0+2x20}
      - {series: 'dejima_transactions_total{partner="b",outcome="result"}', values: 0+100x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaTimeouts
        exp_alerts:
          - exp_labels: {severity: warning, partner: a}
            exp_annotations: {summary: "Over 5% of the queries from a get no answer."}
  - interval: 1m
    input_series:
      - {series: 'dejima_response_seconds_bucket{instance="a",le="5"}', values: 0+80x20}
      - {series: 'dejima_response_seconds_bucket{instance="a",le="10"}', values: 0+100x20}
      - {series: 'dejima_response_seconds_bucket{instance="a",le="+Inf"}', values: 0+100x20}
      - {series: 'dejima_response_seconds_bucket{instance="b",le="5"}', values: 0+95x20}
      - {series: 'dejima_response_seconds_bucket{instance="b",le="10"}', values: 0+100x20}
      - {series: 'dejima_response_seconds_bucket{instance="b",le="+Inf"}', values: 0+100x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaSlowResponses
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Over 10% of responses take more than 5 s."}
  - interval: 1m
    input_series:
      - {series: 'dejima_transactions_open{instance="a"}', values: 81x20}
      - {series: 'dejima_transactions_limit{instance="a"}', values: 100x20}
      - {series: 'dejima_transactions_open{instance="b"}', values: 79x20}
      - {series: 'dejima_transactions_limit{instance="b"}', values: 100x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaTransactionTableFilling
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Open transactions are above 80% of transactions.limit."}
  - interval: 1m
    input_series:
      - {series: 'dejima_billing_failing{instance="a"}', values: 0x19 1}
      - {series: 'dejima_billing_failing{instance="b"}', values: 0x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaBillingFailing
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "a cannot write billing records."}
  - interval: 1m
    input_series:
      - {series: 'dejima_billing_unrecorded_total{instance="a"}', values: 0x10 1x9}
      - {series: 'dejima_billing_unrecorded_total{instance="b"}', values: 7x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaTransactionsUnrecorded
        exp_alerts:
          - exp_labels: {severity: critical, instance: a}
            exp_annotations: {summary: "Transactions have gone without a billing record in the last hour."}
  - interval: 1m
    input_series:
      - {series: 'dejima_reload_failed{instance="a"}', values: 1x20}
      - {series: 'dejima_reload_failed{instance="b"}', values: 0x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaReloadFailed
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "The last reload failed, so the gateway may not start again with its present files."}
  - interval: 1m
    input_series:
      - {series: 'dejima_redis_connected{instance="a"}', values: 0x20}
      - {series: 'dejima_redis_connected{instance="b"}', values: 1x20}
    alert_rule_test:
      - eval_time: 20m
        alertname: DejimaRedisDown
        exp_alerts:
          - exp_labels: {severity: warning, instance: a}
            exp_annotations: {summary: "Redis is away, so calls that cross instances are charged from the table."}
