"""The logger plugin through which `spacerloss run` follows Snakemake.

Snakemake finds a plugin by its package's name and imports it at every start, so this one is small.
"""

import logging

from snakemake_interface_logger_plugins.base import LogHandlerBase
from snakemake_interface_logger_plugins.common import LogEvent


class LogHandler(LogHandlerBase):  # type: ignore[misc]
    """Turns a run of jobs into a few events. Snakemake's other answers pass as it words them."""

    writes_to_file = needs_rulegraph = has_formatter = False
    has_filter = True
    _running = False

    @property
    def writes_to_stream(self) -> bool:
        """Not if the user has asked for more output, or for less."""
        asked = self.common_settings
        more = asked.verbose or asked.debug_dag or asked.printshellcmds
        return not (more or asked.quiet)

    def emit(self, record: logging.LogRecord) -> None:
        from spacerloss.study.launch.progress import tell

        fields = vars(record)
        match fields.get("event"):
            case _ if not self.writes_to_stream:
                pass
            case LogEvent.WORKFLOW_STARTED:
                self._running = True
                tell("started", dry=self.common_settings.dryrun)
            case LogEvent.RUN_INFO:
                tell("jobs", counts=fields["stats"])
            case LogEvent.JOB_FINISHED:
                tell("finished", job=fields["job_id"])
            case LogEvent.JOB_ERROR:
                message = fields["rule_msg"] or ""
                job, rule, logs = fields["jobid"], fields["rule_name"], list(fields["log"])
                tell("failed", job=job, rule=rule, logs=logs, message=message)
            case _ if not self._running:
                tell("text", text=self.format(record))
            case _ if record.levelno >= logging.ERROR:
                tell("error", text=record.getMessage())
            case _ if record.levelno >= logging.WARNING:
                tell("warning", text=record.getMessage())
