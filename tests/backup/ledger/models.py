from django.conf import settings
from django.db import models


class Entry(models.Model):
    owner = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE)
    title = models.CharField(max_length=50, db_column="heading")
    letters = models.IntegerField(default=0)
    details = models.JSONField(default=dict)
    key = models.UUIDField(null=True)
    took = models.DurationField(null=True)

    def __str__(self):
        return self.title
