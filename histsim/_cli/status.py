"""Exit statuses, and the one place where an error becomes a message."""

from collections.abc import Callable

import click

from histsim._cli.console import complain, remark
from histsim._errors import HistsimError, MethodError

DONE = 0
CHECK_NOT_PASSED = 1
BAD_INPUT = 2
NO_ANSWER = 3
INTERRUPTED = 130


def status_of(work: Callable[[], int | None]) -> int:
    """Do the work, and report any trouble that is not a fault in histsim itself."""
    try:
        return work() or DONE
    except click.exceptions.NoArgsIsHelpError as error:
        remark(error.format_message())
    except click.UsageError as error:
        complain(error.format_message())
        if error.ctx:
            remark(f"See: {error.ctx.command_path} --help")
    except click.ClickException as error:
        complain(error.format_message())
    except HistsimError as error:
        complain(str(error))
        return NO_ANSWER if isinstance(error, MethodError) else BAD_INPUT
    except OSError as error:
        complain(f"{error.filename}: {error.strerror}" if error.filename else error.strerror or str(error))
    except MemoryError:
        complain("there is not enough memory for this run\nUse fewer --threads or a smaller model.")
        return NO_ANSWER
    except (KeyboardInterrupt, click.Abort):
        return INTERRUPTED
    return BAD_INPUT
