"""A text that is no time, before it is known in which file and line it stands."""

WRITE_ISO = "Write times as 2024-03-01T14:30:00, with Z or an offset such as +01:00 if you like."


class TimeError(ValueError):
    """A text cannot be read as a time. If it is `in_doubt`, more texts may settle the matter."""

    def __init__(
        self, text: str, fault: str, remedy: str = WRITE_ISO, *, in_doubt: bool = False
    ) -> None:
        super().__init__(f'"{text}" {fault}.\n{remedy}')
        self.text, self.fault, self.remedy, self.in_doubt = text, fault, remedy, in_doubt
