# The whole paper at its own size.
seeds: 5  # models are judged over this many
