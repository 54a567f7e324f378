"""Print docs/options.md from the options' own fields."""

from hil.cli.main import COMMANDS
from hil.opening.registry import OPTIONS

INTRODUCTION = """# Options

`ub3 align --help` shows a command's main options, and `--help-all` lists all that it takes. In Python an option is a keyword: its flag
with underscores, or else the name in brackets below. A `--config` file takes either form:

```toml
backend = "phaser"
frequency = "10.525GHz"  # or frequency_hz = 10.525e9
cal = "cal.json"         # relative to this file
```

Options override the file, and each command takes from it only what applies. If an option sets another of the file's settings aside, the result
says so: `--snr` replaces the distance, `--cal` the frequency, and another `--backend` the calibration. A misspelt key, an option that does not apply and a value
out of range are refused. Numbers may carry their unit or a decimal comma. Lists are separated by commas, or by semicolons if the commas are decimal.

With `--json`, standard output is one JSON object on one line, which on failure is `{"error": ...}`. The exit status is 0 when done,
1 on failure, 2 for wrong usage and 130 if interrupted. `--strict` makes a warning a failure. `--debug` shows a traceback. `--out` never overwrites."""

sections, listed = {}, set()
for command in COMMANDS:
    for title, flags in command.sections.items():
        for flag in flags:
            if flag.name in OPTIONS.keys() - listed:
                sections.setdefault(title, []).append(flag)
                listed.add(flag.name)

print(INTRODUCTION)
for title, flags in sections.items():
    print(f"\n## {title}\n")
    for flag in flags:
        usage = f"`{flag.opts[0]} {flag.metavar or ''}".strip() + "`"
        if flag.opts[0] != f"--{flag.name}".replace("_", "-"):
            usage += f" (`{flag.name}`)"
        print(f"- {usage}: {flag.help}")
