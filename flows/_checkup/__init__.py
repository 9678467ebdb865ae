"""What `beban check` finds in the set-up and the store. It changes neither."""
