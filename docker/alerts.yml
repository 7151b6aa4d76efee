# Prometheus alert rules. They expect /metrics to be scraped by a job named index-admin: see docs/monitoring.md.
# Every web server reports the same store, so each rule folds their series into one.
groups:
  - name: index-admin
    rules:
      - alert: IndexAdminDown
        expr: up{job="index-admin"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.instance }} gives no metrics."
          description: The web server is down, or it cannot use PostgreSQL. Its /healthz answers 503 in the second case.

      - alert: IndexAdminUnready
        expr: min by (job) (index_admin_ready) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Writes are blocked, or the figures that are served are out of date.
          description: "`index-admin health` names the stream or the writer."

      - alert: IndexAdminCloseLate
        expr: max by (job) (index_admin_closes_late) > 0
        labels: {severity: critical}
        annotations:
          summary: "The close of {{ $value }} live index(es) is overdue."
          description: Today, in the workbench, says what each is waiting for.

      - alert: IndexAdminCloseHeld
        expr: max by (job) (index_admin_closes_held) > 0
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: "The close of {{ $value }} live index(es) is held."
          description: Today, in the workbench, says what has to be settled.

      - alert: IndexAdminRedisDown
        expr: min by (job) (index_admin_redis_up) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Redis does not answer, or refuses writes.
          description: Closes, deliveries and intraday levels wait for it. `index-admin beat --once` does the first two.

      - alert: IndexAdminScheduleFailing
        expr: min by (job) (index_admin_check_ok{check="schedule"}) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: Scheduled work has stopped, or is failing.
          description: See that beat and a worker are running. `index-admin health` gives the last error.

      - alert: IndexAdminIntradayFailing
        expr: min by (job) (index_admin_check_ok{check="intraday"}) == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: Intraday rounds have stopped, or an index cannot be calculated.
          description: See that `index-admin intraday` is running. `index-admin health` names the index.

      - alert: IndexAdminTickBacklog
        expr: max by (job) (index_admin_tick_backlog_seconds) > 30
        for: 1m
        labels: {severity: critical}
        annotations:
          summary: "Ticks have been waiting for {{ $value | humanizeDuration }}."
          description: Intraday levels rest on old prices. `index-admin intraday` has stopped, or the feed outruns it.

      - alert: IndexAdminFileRefused
        expr: max by (job) (index_admin_files_refused) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} file(s) in the watched folder were refused."
          description: Nothing of them was stored. Each has a report under received/refused/ in the home.

      - alert: IndexAdminAnnouncementLate
        expr: max by (job) (index_admin_delivery_age_seconds) > 900
        labels: {severity: warning}
        annotations:
          summary: "An announcement has been undelivered for {{ $value | humanizeDuration }}."
          description: "`index-admin recipients deliveries CODE` gives the last error."

      - alert: IndexAdminAnnouncementGivenUp
        expr: max by (job) (index_admin_deliveries_failed) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} delivery(ies) of announcements were given up."
          description: Mend the cause, and then run `index-admin recipients retry CODE ADDRESS`.

      - alert: IndexAdminCalendarEnding
        expr: max by (job) (index_admin_calendars_ending) > 0
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} calendar(s) of live indices end within 90 days."
          description: Closes stop where a calendar ends. `index-admin health` names the exchanges.
