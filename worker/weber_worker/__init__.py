"""Jobs: their record, their store, their queue and the process that runs them."""
