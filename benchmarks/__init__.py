"""Each measures a piece of work beside a yardstick, in the same run. See scripts/benchmark."""
