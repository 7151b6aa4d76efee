"""When reviews happen. The calculation dates share changes by the same schedule, so it lives with the rule book."""

from domain.methodology.schedule import ReviewDates, Timetable, months_after, review_dates, rules_of, schedule

__all__ = ["ReviewDates", "Timetable", "months_after", "review_dates", "rules_of", "schedule"]
