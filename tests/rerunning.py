"""What a report offers for running its result again."""

import html
import re
import shlex
from base64 import b64decode
from pathlib import Path


def command_in(report):
    command = re.search(r'id="command">(.*?)<', Path(report).read_text("utf-8"))[1]
    return shlex.split(html.unescape(command))


def files_in(report):
    links = re.findall(
        r'download="(.*?)" href="data:text/plain;base64,(.*?)"', Path(report).read_text("utf-8")
    )
    return {html.unescape(name): b64decode(content).decode("utf-8-sig") for name, content in links}
