"""Output for commands, ours and a plugin's: results on standard output, the rest on errors."""

from pelkit._runtime.terminal import plain, print_json, print_notice, print_table, progress_bar

__all__ = ["plain", "print_json", "print_notice", "print_table", "progress_bar"]
