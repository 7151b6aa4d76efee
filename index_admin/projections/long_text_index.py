"""An index on users' text, which may be longer than the 2,704 bytes that a PostgreSQL B-tree takes."""

from typing import Any

from django.db import models


class LongTextIndex(models.Index):
    """On PostgreSQL, a hash of its last field. That serves tests of equality only."""

    def create_sql(self, model: Any, schema_editor: Any, using: str = "", **kwargs: Any) -> Any:
        if schema_editor.connection.vendor != "postgresql":
            return super().create_sql(model, schema_editor, using, **kwargs)
        hashed = models.Index(fields=self.fields[-1:], name=self.name)
        return hashed.create_sql(model, schema_editor, " USING hash", **kwargs)
