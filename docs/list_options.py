"""Print docs/options.md from the table of settings."""

from hil.cli.main import COMMANDS
from hil.settings.options import SETTINGS

INTRODUCTION = """# Options

`ub3 align --help` shows a command's main options, and `--help-all` lists all that it takes. In Python an option is a keyword: its flag
with underscores, or else the name in brackets below. A `--config` file takes either form:

```toml
backend = "phaser"
frequency = "10.525GHz"  # or frequency_hz = 10.525e9
cal = "cal.json"         # relative to this file
```

Options override the file, and each command takes from it only what applies. A misspelt key, an option that does not apply and a value
out of range are refused. Numbers may carry their unit or a decimal comma. Lists are separated by commas, or by semicolons if the commas are decimal.

With `--json`, standard output is one JSON object on one line, which on failure is `{"error": ...}`. The exit status is 0 when done,
1 on failure, 2 for wrong usage and 130 if interrupted. `--strict` makes a warning a failure. `--debug` shows a traceback. `--out` never overwrites."""

sections, listed = {}, set()
for command in COMMANDS:
    for title, options in command.sections.items():
        for name in (each.name for each in options if each.name in SETTINGS.keys() - listed):
            sections.setdefault(title, []).append(SETTINGS[name])
            listed.add(name)

print(INTRODUCTION)
for title, settings in sections.items():
    print(f"\n## {title}\n")
    for setting in settings:
        usage = f"`{setting.flag} {setting.metavar}".strip() + "`"
        if setting.flag != f"--{setting.name}".replace("_", "-"):
            usage += f" (`{setting.name}`)"
        print(f"- {usage}: {setting.help}")
