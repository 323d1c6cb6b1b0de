"""How a message tells the user to change the way that a table is read."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Advice:
    """Words each setting as a scenario's key, or as a command's option.

    Each phrase is an order in lower case, such as "add --day-first or --month-first".

    Attributes:
        as_options: Whether the settings are a command's options.
        takes_encoding: Whether there is any way to give the file's encoding.
    """

    as_options: bool = False
    takes_encoding: bool = True

    @property
    def columns(self) -> str:
        """What the user calls the map from our names to the file's headers."""
        return "--column" if self.as_options else "columns"

    def column_setting(self, name: str, header: str | None = None) -> str:
        """The bare setting which says that our column `name` is under this `header`, or another."""
        if self.as_options:
            return f'--column "{name}={"HEADER" if header is None else header}"'
        return f'columns = {{ {name} = "{"..." if header is None else header}" }}'

    def column(self, name: str, header: str | None = None) -> str:
        """To give the `column_setting`."""
        return f"{'add' if self.as_options else 'set'} {self.column_setting(name, header)}"

    def day_first(self) -> str:
        """To say whether the day or the month comes first."""
        if self.as_options:
            return "add --day-first or --month-first"
        return "set day_first = true or false"

    def sheet(self) -> str:
        """To choose among the sheets that the message has just named."""
        return "add --sheet with one of them" if self.as_options else "set sheet to one of them"

    def encoding(self) -> str:
        """To save the file as UTF-8, or to name its encoding if the user can."""
        if not self.takes_encoding:
            return "save it as UTF-8"
        return f"save it as UTF-8, or {'add --encoding' if self.as_options else 'set encoding'}"

    def setting(self, key: str, value: str) -> str:
        """To give a `value` to the setting that is called `key` in both places."""
        return f'add --{key} "{value}"' if self.as_options else f'set {key} = "{value}"'


IN_A_SCENARIO = Advice()


def sentence(phrase: str) -> str:
    """A `phrase` of advice, standing alone."""
    return f"{phrase[0].upper()}{phrase[1:]}."
