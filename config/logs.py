import logging
import traceback


class Impersonal(logging.Formatter):
    """Logs where an exception arose, but not its text, which can quote a customer's data."""

    def format(self, record: logging.LogRecord) -> str:
        if not (record.exc_info and record.exc_info[0]):
            return super().format(record)
        kind, _error, trace = record.exc_info
        # Celery puts the exception's text in its message too.
        message = "A task failed" if record.name.startswith("celery") else record.getMessage()
        return f"{message}\n{''.join(traceback.format_tb(trace))}{kind.__name__}"
