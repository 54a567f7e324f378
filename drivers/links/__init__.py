"""How bytes reach an instrument: libiio endpoints, serial lines, and the wire log."""
