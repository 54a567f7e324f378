"""Keep a link aligned over time: by searching every period, or by a policy that never stops."""
