"""A box as the host sees it: its settings, its scans, its zero and its logs."""
