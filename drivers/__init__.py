"""The backend contract, codebooks, errors and real instruments. Users import `hil`."""
