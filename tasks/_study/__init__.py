"""One model on one series as it is: what `beban fit` and `beban.tasks.study` share."""
