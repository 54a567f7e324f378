"""Print docs/options.md from the table of settings."""

from hil.cli.main import COMMANDS
from hil.settings.options import SETTINGS

INTRODUCTION = """# Options

`ub3 align --help` shows a command's main options, and `--help-all` all of them. Every setting has a flag, and a name that Python keywords use. A `--config` file takes either, without the dashes:

```toml
backend = "phaser"
frequency = "10.525GHz"  # or frequency_hz = 10.525e9
cal = "cal.json"         # relative to this file
budget = 40
```

Options override the file, and each command takes from it only what applies. `hil.open_backend(config="bench.toml")`
reads it too. A misspelt key, an option that does not apply and a value out of range are refused. Numbers may carry
their unit, a decimal comma or the Unicode minus. Lists are separated by commas, or by semicolons if the commas are
decimal.

With `--json`, standard output is one JSON object on one line, which on failure is `{"error": ...}`. Progress and
warnings go to standard error. The exit status is 0 when done, 1 on failure, 2 for wrong usage and 130 if interrupted.
`--debug` shows a traceback. `--out` never overwrites.

| Flag | Name | Meaning | Commands |
|---|---|---|---|"""

print(INTRODUCTION)
for setting in SETTINGS.values():
    users = [c.name for c in COMMANDS if setting.name in [option.name for option in c.params]]
    usage = f"{setting.flag} {setting.metavar}".strip() if setting.flag != "FILE" else "FILE"
    usage = usage.replace("|", r"\|")
    print(f"| `{usage}` | `{setting.name}` | {setting.help} | {', '.join(users)} |")
