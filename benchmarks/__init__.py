"""symshock timed beside what a user would write by hand. Run `python -m benchmarks [NAME…]`."""
